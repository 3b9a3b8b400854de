"""The conversions that scripts pass to the readers of tables. They are defined in `vi3d.units`."""

from vi3d.units.conversion import from_si, to_si

__all__ = ["from_si", "to_si"]
