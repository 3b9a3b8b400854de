"""From the text of a case file to validated settings in SI."""
