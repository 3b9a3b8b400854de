"""What a run finds, as frozen SI data."""

from vi3d.results.fields import CellShape, Fields
from vi3d.results.records import (
    Budget,
    BuildingHistory,
    BuildingResult,
    History,
    Mitigation,
    Reading,
    Result,
    Statistics,
)

__all__ = [
    "Budget",
    "BuildingHistory",
    "BuildingResult",
    "CellShape",
    "Fields",
    "History",
    "Mitigation",
    "Reading",
    "Result",
    "Statistics",
]
