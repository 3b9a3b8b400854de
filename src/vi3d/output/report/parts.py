"""The former names of what `folders` holds."""

from vi3d.output.report.folders import KINDS, reading
from vi3d.output.report.folders import ResultFolder as Part

__all__ = ["KINDS", "Part", "reading"]
