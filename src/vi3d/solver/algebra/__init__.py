"""Solving a discrete equation."""
