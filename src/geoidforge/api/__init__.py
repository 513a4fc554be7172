"""The functions that `import geoidforge` offers."""
