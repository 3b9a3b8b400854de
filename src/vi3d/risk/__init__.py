"""Exposure, health risk and clean-up levels."""
