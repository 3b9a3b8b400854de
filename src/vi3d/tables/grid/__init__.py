"""From the cells of a sheet to a table whose columns have roles, for any reader."""

from vi3d.tables.grid.finding import read_table

__all__ = ["read_table"]
