"""Validation: measure a release as read back from disk, then judge it by the suites."""
