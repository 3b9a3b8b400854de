"""The classic 1D models, one to a file."""
