"""The record of how a case's files were read, for `vi3d check`, the resolved case and the report."""

import re
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class FileAccount:
    key: str  # the key of the case that names the file
    origin: str  # the file's name, and the sheet
    statements: tuple[tuple[str, str], ...]  # each a topic and its text


@dataclass(frozen=True)
class ListedSample:
    """One chemical at a well, a probe or a room, as it was read."""

    key: str  # the key of the case that names the file
    medium: str
    name: str
    chemical: str
    concentration: float  # kg/m³; the limit, if it was not detected
    detected: bool
    date: str = ""
    x: float | None = None  # in the unit of the site's map system, as the user knows them
    y: float | None = None
    depth: float | None = None  # m
    remark: str = ""


@dataclass(frozen=True)
class RecordSummary:
    """The mean and the range, in SI, of a record over time that the run uses."""

    place: str  # the name of a building, or "site"
    quantity: str  # "pressure", "air_exchange" or "barometer"
    origin: str  # a file's name, or the weather
    mean: float
    least: float
    most: float


@dataclass(frozen=True)
class Provenance:
    map_system: str = ""  # empty for a site that is on no map
    coordinate_unit: str = "m"
    coordinate_size: float = 1.0  # the length of that unit, in metres
    files: tuple[FileAccount, ...] = ()
    samples: tuple[ListedSample, ...] = ()
    records: tuple[RecordSummary, ...] = ()


def in_order(samples: Sequence[ListedSample]) -> tuple[ListedSample, ...]:
    """The samples grouped by key and chemical, and sorted by name, with MW-2 before MW-10."""
    groups = list(dict.fromkeys((sample.key, sample.chemical) for sample in samples))

    def place(sample: ListedSample) -> tuple[int, str]:
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), sample.name.casefold())
        return groups.index((sample.key, sample.chemical)), padded

    return tuple(sorted(samples, key=place))
