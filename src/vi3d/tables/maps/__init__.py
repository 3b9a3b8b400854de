"""Users' maps and their coordinate systems."""
