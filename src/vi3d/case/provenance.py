"""What was made of the files that a case names, for `check`, the resolved case and the report."""

import re
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class FileAccount:
    key: str  # of the case
    origin: str  # the file's name, and the sheet
    statements: tuple[tuple[str, str], ...]  # each a topic and its text


@dataclass(frozen=True)
class ListedSample:
    """One chemical at a well, a probe or a room, as it was read."""

    key: str  # of the case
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
class Provenance:
    map_system: str = ""  # empty for a site that is on no map
    coordinate_unit: str = "m"
    coordinate_size: float = 1.0  # of that unit, in metres
    files: tuple[FileAccount, ...] = ()
    samples: tuple[ListedSample, ...] = ()


def in_order(samples: Sequence[ListedSample]) -> tuple[ListedSample, ...]:
    """By key and chemical as they came, then by name, with MW-2 before MW-10."""
    groups = list(dict.fromkeys((each.key, each.chemical) for each in samples))

    def place(sample: ListedSample) -> tuple[int, str]:
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), sample.name.casefold())
        return groups.index((sample.key, sample.chemical)), padded

    return tuple(sorted(samples, key=place))
