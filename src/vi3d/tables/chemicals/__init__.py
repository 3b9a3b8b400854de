"""The user's own tables of chemicals."""

from vi3d.tables.chemicals.reading import ChemicalTables, read_chemical_tables, read_chemicals

__all__ = ["ChemicalTables", "read_chemical_tables", "read_chemicals"]
