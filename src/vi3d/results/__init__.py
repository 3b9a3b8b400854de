"""The results of a run as frozen SI data, and the table of the quantities that they hold."""

from vi3d.results.records import (
    Budget,
    BuildingHistory,
    BuildingResult,
    CellShape,
    Fields,
    History,
    Mitigation,
    Reading,
    Result,
    ScaledRun,
    SensitiveSoil,
    SourceResult,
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
    "ScaledRun",
    "SensitiveSoil",
    "SourceResult",
    "Statistics",
]
