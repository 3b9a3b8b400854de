"""Reads the text of a case file into validated settings in SI."""
