"""The report: it reads folders of results, chooses its sections, and fills them with the views' blocks."""
