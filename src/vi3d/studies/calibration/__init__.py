"""Lateral formulas fitted to 3D runs."""
