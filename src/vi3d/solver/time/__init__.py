"""Transient runs."""
