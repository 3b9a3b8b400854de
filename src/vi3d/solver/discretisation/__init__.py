"""Quadratic finite elements, written as fluxes along the links between nodes."""
