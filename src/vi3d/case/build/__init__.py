"""Builds the site from the validated settings of a case."""
