"""Coefficient files. `model_formats` lists the formats."""
