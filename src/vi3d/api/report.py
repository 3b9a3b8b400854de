"""The report, from folders of results to one HTML file."""

from vi3d.output.report import write_report

__all__ = ["write_report"]
