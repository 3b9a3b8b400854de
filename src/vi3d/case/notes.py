"""What is gathered while a case is read: problems, warnings, and every input with its origin."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vi3d.case.observations import Condition, Observation
from vi3d.case.provenance import FileAccount, ListedSample, RecordSummary
from vi3d.case.reading.distributions import Distribution, WrittenUnit
from vi3d.errors import InputError, Problem
from vi3d.tables.account import Account
from vi3d.units.display import Display, display_in
from vi3d.units.systems import System

MOST_PROBLEMS = 100  # more are only counted


class Input(NamedTuple):
    """One input of a case. `given` is empty where the user did not give it."""

    key: str
    value: Any  # in SI
    unit: str
    given: str
    origin: str


@dataclass
class CaseNotes:
    """Collects what reading a case brings to light, so that all its problems can be listed at once."""

    folder: Path
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    inputs: dict[str, Input] = field(default_factory=dict)
    distributions: dict[str, Distribution] = field(default_factory=dict)
    written_units: dict[str, WrittenUnit] = field(default_factory=dict)  # of the distributions
    fitted: dict[str, float] = field(default_factory=dict)  # the values that replace their medians
    units: dict[str, str] = field(default_factory=dict)  # as written, by key and by kind
    files: dict[str, Path] = field(default_factory=dict)  # by key
    crs: str | None = None  # site.crs, which is read ahead because coordinates are in its unit
    system: System = "SI"  # `units`, which is read ahead for the same reason
    bare: dict[str, str] = field(default_factory=dict)  # the key and kind of each number that lacks its unit
    coordinates: list[str] = field(default_factory=list)  # the keys of the coordinates that the case gives
    non_detects: set[str] = field(default_factory=set)  # the keys of the values that are written with "<"
    flows: set[str] = field(default_factory=set)  # the keys of the air exchanges that are given as flows
    footprint_entries: dict[str, str] = field(default_factory=dict)  # a building's key, to that of its entry
    records: dict[tuple[str, str], RecordSummary] = field(default_factory=dict)  # by place and quantity
    accounts: dict[str, tuple[FileAccount, ...]] = field(default_factory=dict)  # by key
    samples: list[ListedSample] = field(default_factory=list)
    # While a case is nudged: the materials that were built, by the identity of all that they were built from.
    materials: dict[tuple[int, ...], tuple[Any, ...]] | None = None
    conditions: tuple[Condition, ...] = ()
    observations: list[Observation] = field(default_factory=list)

    @property
    def display(self) -> Display:
        """The units in which messages are written."""
        return display_in(self.system)

    def refuse(self, key: str, message: str) -> None:
        self.problems.append(Problem(message, key))

    def warn(self, key: str, *messages: str) -> None:
        self.warnings += [Problem(message, key) for message in messages]

    def record(self, key: str, value: Any, unit: str, origin: str) -> None:
        """Note the origin of a value that the user did not give."""
        self.inputs[key] = Input(key, value, unit, "", origin)

    def file(self, key: str) -> Path:
        """The file named at a key. If it is missing, which has been noted, the InputError is empty."""
        if key not in self.files:
            raise InputError
        return self.files[key]

    def add_companions(self, key: str, paths: list[Path]) -> list[Path]:
        """Note the files that belong to the one at a key, such as a shapefile's, and return them."""
        self.files |= {f"{key} ({path.suffix.lower()})": path for path in paths}
        return paths

    def account_for(self, key: str, accounts: Iterable[Account]) -> None:
        self.accounts[key] = tuple(
            FileAccount(key, account.origin, tuple(account.statements())) for account in accounts
        )

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Note the problems of an InputError in the block under this key, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.problems += [problem.under(key) for problem in error.problems]


def nearest(word: str, known: Iterable[str]) -> str | None:
    folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word[:100].casefold(), folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known words or, failing one, all of them."""
    known = list(known)
    if match := nearest(word, known):
        return f'Did you mean "{match}"?'
    return f"Choose from {', '.join(known)}." if known else "There are none."


def require_known[T](numbers: T) -> T:
    """Return the numbers, or raise an empty InputError if one is NaN, the mark of a refused value."""
    if not np.isfinite(np.asarray(numbers)).all():
        raise InputError
    return numbers
