"""A fit of the lateral law: its coefficients, the range of its runs and its error, as a file holds them."""

import json
import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from vi3d.case.reading.files import read_once
from vi3d.errors import InputError
from vi3d.results.serialise import rebuild
from vi3d.screening.lateral_formula import Coefficients
from vi3d.tables.files.text import read_text

__all__ = ["FORMAT", "KIND", "Agreement", "LateralFit", "read_fit"]

FORMAT, KIND = 1, "lateral-model"
SHIPPED = Path(__file__).with_name("lateral-model.json")


@dataclass(frozen=True)
class Agreement:
    """Of a formula with 3D runs that it was not fitted to. Factors count either way."""

    runs: int
    share_within: float  # of a factor of 1.5
    median_factor: float
    factor_90: float  # which nine in ten do not exceed
    worst_factor: float


@dataclass(frozen=True)
class LateralFit:
    coefficients: Coefficients
    ranges: Mapping[str, tuple[float, float]]  # of the runs, in SI
    floors: tuple[str, ...]  # among the runs
    runs: int
    held_out: Agreement


def read_fit(path: Path | None = None) -> LateralFit:
    """By default, the one that comes with vi3d."""
    return read_once(_read, path or SHIPPED)


def _read(path: Path) -> LateralFit:
    text = read_text(path)
    try:
        document = json.loads(text)
        names = {field.name for field in fields(Coefficients)}
        if (document["kind"], document["format"], set(document["coefficients"])) == (KIND, FORMAT, names):
            fit = rebuild(LateralFit, document, "fit")
            if all(0 < each < math.inf for each in (*astuple(fit.coefficients), fit.held_out.factor_90)):
                return fit
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{path}: this is not a lateral-model.json of `vi3d calibrate`. Make it again.")
