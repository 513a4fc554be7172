"""Files of heights: terrain models, and the rasters, layers and clouds to convert."""
