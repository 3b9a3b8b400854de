"""The files of a study of uncertainty: result.json in SI, and tables in the units of practice."""

import math
from collections.abc import Iterator
from pathlib import Path

from vi3d.case import Case
from vi3d.output.result_file import FORMAT, plain, write_json
from vi3d.output.versions import versions
from vi3d.studies.uncertainty import Chance, Outlook, Spread, Uncertainty
from vi3d.tables.files.writing import write_csv
from vi3d.units.display import MICROGRAM

__all__ = ["QUANTITIES", "TABLES", "chance_text", "decisive", "percent", "write_uncertainty"]

TABLES = ("percentiles.csv", "ranking.csv", "draws.csv")
QUANTITIES = {
    "indoor_concentration": "indoor air",
    "attenuation_factor": "attenuation factor",
    "cancer_risk": "cancer risk",
    "hazard_index": "hazard index",
}
_UNITS = {"indoor_concentration": "kg/m^3"} | dict.fromkeys(
    ("attenuation_factor", "cancer_risk", "hazard_index", "exceedance", "exceeds_a_target", "ranking"), "1"
)

type _Rows = Iterator[dict[str, object]]


def write_uncertainty(folder: Path, case: Case, found: Uncertainty) -> None:
    for name, table in zip(TABLES, (_percentiles, _ranking, _draws), strict=True):
        if rows := list(table(found)):
            write_csv(folder / name, rows[0], ([row.get(key) for key in rows[0]] for row in rows))
    head = {"format": FORMAT, "kind": "uncertainty", "title": case.title}
    about = {"warnings": (*case.warnings, *found.warnings), "units": _UNITS, "versions": versions()}
    write_json(folder / "result.json", {**head, **plain(found), **about})


def decisive(outlook: Outlook) -> tuple[str, str, Spread]:
    """The result whose ranking is shown: the sum likeliest to pass its target, or else the indoor air."""
    sums = [each for each in outlook.spreads() if not each[1]]
    first = next(outlook.spreads())
    return max(sums, key=lambda each: each[2].median / (each[2].limit or 1), default=first)


def percent(share: float) -> str:
    """Never rounds to 0 or 100 what is neither."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "< 0.1 %" if share < 0.5 else "> 99.9 %"
    return f"{100 * share:.{1 if 0 < min(share, 1 - share) < 0.1 else 0}f} %"


def chance_text(chance: Chance) -> str:
    low, high = math.floor(1000 * chance.low) / 1000, math.ceil(1000 * chance.high) / 1000
    return f"{percent(chance.probability)} ({percent(low).removesuffix(' %')} to {percent(high)})"


def _label(quantity: str) -> tuple[str, float]:
    in_air = quantity == "indoor_concentration"
    return ("indoor concentration (ug/m3)", MICROGRAM) if in_air else (QUANTITIES[quantity], 1.0)


def _in(unit: float, value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else float(f"{value / unit:.9g}")


def _chance(chance: Chance | None) -> dict[str, object]:
    values = (chance.probability, chance.low, chance.high) if chance else (None,) * 3
    headings = ("probability of exceeding", "probability, low", "probability, high")
    return {heading: _in(1.0, value) for heading, value in zip(headings, values, strict=True)}


def _percentiles(found: Uncertainty) -> _Rows:
    for building, models in found.buildings.items():
        for model, outlook in models.items():
            for quantity, chemical, spread in outlook.spreads():
                label, unit = _label(quantity)
                named = {
                    "building": building,
                    "model": model,
                    "chemical": chemical or "sum",
                    "quantity": label,
                }
                values = {f"percentile {level}": value for level, value in spread.percentiles.items()}
                values = {"central": spread.central, "mean": spread.mean, **values}
                numbers = {name: _in(unit, value) for name, value in values.items()}
                yield named | numbers | {"limit": _in(unit, spread.limit)} | _chance(spread.exceedance)
            if outlook.exceeds_a_target:
                named = {"building": building, "model": model, "chemical": "sum", "quantity": "either target"}
                yield named | _chance(outlook.exceeds_a_target)


def _ranking(found: Uncertainty) -> _Rows:
    for building, model, outlook in found.leading():
        for quantity, chemical, spread in outlook.spreads():
            for key, influence in spread.ranking.items():
                yield {
                    "building": building,
                    "model": model,
                    "chemical": chemical or "sum",
                    "quantity": QUANTITIES[quantity],
                    "input": key,
                    "share of the variance": round(influence.share, 4),
                    "rank correlation": round(influence.correlation, 4),
                }


def _draws(found: Uncertainty) -> _Rows:
    units = {key: each.unit for key, each in found.distributions.items()}
    inputs = {f"{key} ({units[key]})" if units[key] else key: values for key, values in found.inputs.items()}
    results = {
        ", ".join(filter(None, (key.building, key.model, key.chemical, label))): (unit, values)
        for key, values in found.results.items()
        for label, unit in [_label(key.quantity)]
    }
    for index, remark in enumerate(found.remarks):
        yield {
            "draw": index + 1,
            **{heading: float(values[index]) for heading, values in inputs.items()},
            **{heading: _in(unit, values[index]) for heading, (unit, values) in results.items()},
            "remark": remark,
        }
