"""A model from observations, as TR 8350.2-A 5.3 to 5.5 made that of WGS 84."""
