"""The World Geodetic System 1984: ellipsoids and normal gravity."""
