"""A gravitational model: coefficients with the conventions that give them meaning."""
