"""Which inputs of a case move the dose of Robinson's model the most (eq. 66)."""

from collections.abc import Collection, Iterator
from math import log
from typing import TYPE_CHECKING

from vi3d.errors import ComputationError, InputError
from vi3d.screening.beneath import NotApplicable
from vi3d.screening.models.robinson_site import dose
from vi3d.screening.options import options_of

if TYPE_CHECKING:
    from vi3d.case import Case

_STEP = 1e-3
_SMALLEST = 1e-3  # well above the inversion's error over the step
_MOST_PAIRS = 10_000
_TABLES = ("chemical", "site", "layers", "fringe", "buildings", "sources", "screening")
_IRRELEVANT = (".center", ".polygon", ".x", ".y", ".epa.", ".lateral.", ".duration")


def dose_sensitivities(case: "Case", index: int, buildings: Collection[str]) -> dict[str, dict[str, float]]:
    """∂ln(dose)/∂ln(value) by building and key, largest first. What follows from a value moves with it."""
    variables = list(_variables(case))
    if len(variables) * len(buildings) > _MOST_PAIRS:
        raise InputError(
            f"screening.sensitivities: {len(variables)} inputs times {len(buildings)} buildings are more "
            f"than {_MOST_PAIRS}. Rank them in a case with fewer buildings."
        )
    base = _log_doses(case, index, buildings)
    found: dict[str, dict[str, float]] = {name: {} for name in buildings}
    for key, value in variables:
        points = [(log(factor), doses) for factor, doses in _varied(case, index, buildings, key, value)]
        if not points:
            continue
        (first, before), (second, after) = [*points, (0.0, base)][
            :2
        ]  # one-sided at the edge of what is valid
        for name in base.keys() & before.keys() & after.keys():
            if abs(slope := (after[name] - before[name]) / (second - first)) >= _SMALLEST:
                found[name][key] = slope
    return {name: dict(sorted(each.items(), key=lambda item: -abs(item[1]))) for name, each in found.items()}


def _variables(case: "Case") -> Iterator[tuple[str, float]]:
    """Temperatures are left out, since a share of one in kelvin says little."""
    for row in case.inputs():
        wanted = row.key.startswith(_TABLES) and not any(part in row.key for part in _IRRELEVANT)
        if wanted and isinstance(row.value, float) and row.value and row.unit != "K":
            yield row.key, row.value


def _varied(
    case: "Case", index: int, buildings: Collection[str], key: str, value: float
) -> Iterator[tuple[float, dict[str, float]]]:
    for factor in (1 - _STEP, 1 + _STEP):
        try:
            yield factor, _log_doses(case.with_si_values({key: value * factor}), index, buildings)
        except (InputError, NotApplicable, ComputationError):
            continue


def _log_doses(case: "Case", index: int, buildings: Collection[str]) -> dict[str, float]:
    site, options = case.sites[index], options_of(case, index)
    doses = {each.name: dose(site, each, options) for each in site.buildings if each.name in buildings}
    return {name: log(value) for name, value in doses.items() if value > 0}
