"""Kinds of quantity, and how numbers and units are read, converted and shown."""
