"""Files of heights."""
