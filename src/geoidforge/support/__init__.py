"""Shared helpers: arrays, threads, progress, interrupts, limits, locations and safe writing."""
