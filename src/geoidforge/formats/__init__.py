"""Files, with a package for each kind."""
