"""The time columns of a logger's record."""
