"""The file lateral-model.json: the lateral formula's coefficients, the range of its runs and its error."""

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

FORMAT, KIND = 1, "lateral-model"
SHIPPED = Path(__file__).with_name("lateral-model.json")


@dataclass(frozen=True)
class Agreement:
    """How well a formula matches 3D runs that it was not fitted to. A factor of 2 is double or half."""

    runs: int
    share_within: float  # the share of the runs that are within a factor of 1.5
    median_factor: float
    factor_90: float  # the factor that nine runs in ten do not exceed
    worst_factor: float


@dataclass(frozen=True)
class LateralFit:
    """The lateral formula as fitted to one set of 3D runs."""

    coefficients: Coefficients
    ranges: Mapping[str, tuple[float, float]]  # of the runs, in SI
    floors: tuple[str, ...]  # the kinds of floor among the runs
    runs: int
    held_out: Agreement


def read_fit(path: Path | None = None) -> LateralFit:
    """The fit in a file, by default the one that comes with vi3d."""
    return read_once(_read, path or SHIPPED)


def _read(path: Path) -> LateralFit:
    text = read_text(path)
    try:
        document = json.loads(text)
        names = {field.name for field in fields(Coefficients)}
        if (document["kind"], document["format"], set(document["coefficients"])) == (KIND, FORMAT, names):
            fit = rebuild(LateralFit, document, "fit")
            if all(0 < value < math.inf for value in (*astuple(fit.coefficients), fit.held_out.factor_90)):
                return fit
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{path}: this is not a lateral-model.json of `vi3d calibrate`. Make it again.")
