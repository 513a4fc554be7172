"""Grid files. `catalogue` lists the formats."""
