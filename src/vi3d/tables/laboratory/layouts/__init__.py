"""The ways in which laboratories arrange their results, each reduced to a table with headings."""
