"""The sensitivity of the dose to each input of a case (Robinson 2003, eq. 66), by central differences."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from math import log

from vi3d.case import Case
from vi3d.errors import ComputationError, InputError
from vi3d.screening.models.robinson_site import dose
from vi3d.screening.options import options_of
from vi3d.screening.site_inputs import NotApplicable

_STEP = 1e-3  # relative
_SMALLEST = 1e-3  # sensitivity that is listed; well above the inversion's error divided by the step
_MOST_PAIRS = 10_000  # of an input and a building
_TABLES = ("chemical", "site", "layers", "fringe", "buildings", "sources", "screening")
_IRRELEVANT = (".center", ".polygon", ".x", ".y", ".epa.", ".lateral.", ".duration")


def dose_sensitivities(case: Case, index: int, buildings: Collection[str]) -> dict[str, dict[str, float]]:
    """∂ln(dose)/∂ln(value) by building and key, largest first. Derived inputs move with each value."""
    variables = list(_variables(case))
    if len(variables) * len(buildings) > _MOST_PAIRS:
        raise InputError(
            f"{len(variables)} inputs times {len(buildings)} buildings are more "
            f"than {_MOST_PAIRS}. Rank them in a case with fewer buildings.",
            key="screening.sensitivities",
        )
    base = _log_doses(case, index, buildings)
    slopes: dict[str, dict[str, float]] = {name: {} for name in buildings}
    for key, value in variables:
        points = []
        for factor in (1 - _STEP, 1 + _STEP):
            with suppress(InputError, NotApplicable, ComputationError):
                varied = case.with_si_values({key: value * factor})
                points.append((log(factor), _log_doses(varied, index, buildings)))
        if not points:
            continue
        points.append((0.0, base))  # gives a one-sided difference where only one of the steps is valid
        (first, before), (second, after) = points[:2]
        for name in base.keys() & before.keys() & after.keys():
            if abs(slope := (after[name] - before[name]) / (second - first)) >= _SMALLEST:
                slopes[name][key] = slope
    return {name: dict(sorted(slopes[name].items(), key=lambda item: -abs(item[1]))) for name in slopes}


def _variables(case: Case) -> Iterator[tuple[str, float]]:
    """The key and value of each input to vary. A relative change of a temperature would say little."""
    for row in case.inputs():
        relevant = row.key.startswith(_TABLES) and not any(text in row.key for text in _IRRELEVANT)
        if relevant and isinstance(row.value, float) and row.value and row.unit != "K":
            yield row.key, row.value


def _log_doses(case: Case, index: int, buildings: Collection[str]) -> dict[str, float]:
    site, options = case.sites[index], options_of(case, index)
    doses = {b.name: dose(site, b, options) for b in site.buildings if b.name in buildings}
    return {name: log(value) for name, value in doses.items() if value > 0}
