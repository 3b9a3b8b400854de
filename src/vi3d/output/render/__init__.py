"""Renderers, which turn blocks into text for the terminal, CSV files and HTML."""
