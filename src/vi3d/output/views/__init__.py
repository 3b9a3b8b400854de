"""Views, which describe each kind of result once, as blocks for the terminal, CSV files and the report."""
