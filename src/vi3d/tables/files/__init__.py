"""The file formats of tables: CSV and workbooks in, CSV out."""
