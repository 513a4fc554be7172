"""How a build runs: its plan, resources, lock, work files and messages."""
