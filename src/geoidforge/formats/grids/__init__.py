"""Grid files. `grid_formats` lists the formats."""
