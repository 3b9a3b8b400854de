"""The case file: from what a user writes to a checked site in SI."""

from vi3d.case.case import Case, load_case
from vi3d.case.notes import Input
from vi3d.case.reading.distributions import Distribution

__all__ = ["Case", "Distribution", "Input", "load_case"]
