"""From the cells of a sheet to a table whose columns have roles, for any reader."""

from vi3d.tables.files.cells import Row
from vi3d.tables.grid.finding import read_table
from vi3d.tables.grid.table import InputTable
from vi3d.tables.headings import InputColumn

__all__ = ["InputColumn", "InputTable", "Row", "read_table"]
