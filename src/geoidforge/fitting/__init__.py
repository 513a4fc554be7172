"""A geoid fitted to bench marks, by least-squares collocation."""
