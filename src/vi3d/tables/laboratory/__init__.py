"""Laboratories' tables of groundwater, soil gas and indoor air, in the layouts in which they are saved."""
