"""Grids and scattered points from a model."""
