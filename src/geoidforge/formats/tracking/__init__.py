"""What satellite tracking yields."""
