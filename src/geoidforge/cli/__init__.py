"""The `geoidforge` command."""
