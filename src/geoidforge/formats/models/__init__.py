"""Coefficient files. `catalogue` lists the formats."""
