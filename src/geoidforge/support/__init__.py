"""Arrays, threads, progress, interrupts, limits, locations and whole files."""
