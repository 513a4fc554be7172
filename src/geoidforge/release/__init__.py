"""A release: the plan of its build, its pages and its archive."""
