"""The report: it reads folders of results, chooses its sections, and fills them with the views' blocks."""

from vi3d.output.report.page import write_report

__all__ = ["write_report"]
