"""Contour charts of the geoid, and its contours for a GIS."""
