"""Editions: their configuration, their files, and the models that they make."""
