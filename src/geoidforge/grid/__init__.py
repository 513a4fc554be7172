"""A grid with its metadata, and interpolation in it."""
