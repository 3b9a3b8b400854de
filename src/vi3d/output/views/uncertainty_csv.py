"""The CSV files of an uncertainty study, which hold every model, every ranking and every draw."""

from dataclasses import astuple

from vi3d.output.blocks import Cell, Table, Value
from vi3d.output.views.uncertainty import QUANTITIES
from vi3d.studies.uncertainty.records import Exceedance, UncertaintyStudy
from vi3d.units.display import PURE_NUMBER

CSV_FILES = ("percentiles.csv", "ranking.csv", "draws.csv")

_NAMES = ("building", "model", "chemical", "quantity")


def csv_tables(study: UncertaintyStudy) -> dict[str, Table]:
    return dict(zip(CSV_FILES, (_percentiles(study), _ranking(study), _draws(study)), strict=True))


def _percentiles(study: UncertaintyStudy) -> Table:
    levels = next(next(study.leading())[2].spreads())[2].percentiles
    statistics = ["central", "mean", *(f"percentile {level}" for level in levels), "limit"]
    rows: list[list[Cell]] = []
    for building, models in study.buildings.items():
        for model, results in models.items():
            for key, chemical, spread in results.spreads():
                numbers = (spread.central, spread.mean, *spread.percentiles.values(), spread.limit)
                cells = [*(Value(number, QUANTITIES[key]) for number in numbers), *_chance(spread.exceedance)]
                rows.append([building, model, chemical or "sum", QUANTITIES[key], *cells])
            if chance := results.exceeds_a_target:
                rows.append(
                    [building, model, "sum", "either target", *[None] * len(statistics), *_chance(chance)]
                )
    chances = ["probability of exceeding", "probability, low", "probability, high"]
    return Table("", [*_NAMES, *statistics, *chances], rows)


def _chance(chance: Exceedance | None) -> list[Value]:
    return [Value(share, PURE_NUMBER) for share in astuple(chance)] if chance else []


def _ranking(study: UncertaintyStudy) -> Table:
    rows: list[list[Cell]] = []
    for building, model, results in study.leading():
        for key, chemical, spread in results.spreads():
            names = [building, model, chemical or "sum", QUANTITIES[key].label]
            for input_key, sensitivity in spread.ranking.items():
                rows.append(
                    [*names, input_key, round(sensitivity.share, 4), round(sensitivity.correlation, 4)]
                )
    return Table("", [*_NAMES, "input", "share of the variance", "rank correlation"], rows)


def _draws(study: UncertaintyStudy) -> Table:
    columns: dict[str, list[Cell]] = {"draw": list(range(1, study.draws + 1))}
    for key, numbers in study.inputs.items():
        unit = study.distributions[key].unit
        columns[f"{key} ({unit})" if unit else key] = numbers.tolist()
    for result, numbers in study.results.items():
        quantity = QUANTITIES[result.quantity]
        names = filter(None, (result.building, result.model, result.chemical, quantity.csv_heading))
        columns[", ".join(names)] = [Value(number, quantity) for number in numbers.tolist()]
    columns["remark"] = list(study.remarks)
    return Table("", list(columns), list(zip(*columns.values(), strict=True)))
