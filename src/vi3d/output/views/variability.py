"""The view of a run with a record: its daily means, how samples of them mislead, and what was measured."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vi3d.output.blocks import Cell, Column, Table, Value, listed
from vi3d.output.result_file import ChemicalResult
from vi3d.results import History
from vi3d.results.quantities import BUILDING, RISK, VARIABILITY
from vi3d.risk.records import Assessment, DailyMeans, SamplingPlan, Variability
from vi3d.risk.variability import ALL_SEASONS, PERCENTILES, daily_means, measured_by_day
from vi3d.units.display import Quantity, percent, percent_in_digits

DAILY_FILE, VARIABILITY_FILE, SAMPLING_FILE = "daily.csv", "variability.csv", "sampling.csv"

_LABELS = (Column("building"), Column("chemical"))
_INDOOR = BUILDING["indoor_concentration"]
_RANKS = {
    str(rank): VARIABILITY["percentiles"].named("median" if rank == 50 else f"{rank}th")
    for rank in PERCENTILES
}
_QUARTILES = _RANKS["25"], _RANKS["75"]
_STATISTICS = (
    VARIABILITY["mean"],
    *_RANKS.values(),
    VARIABILITY["highest"],
    VARIABILITY["share_over_target"],
)
_AGREEMENT = VARIABILITY["non_detect_share"], VARIABILITY["rank_correlation"]
_CHANCES = [VARIABILITY[key] for key in ("misses_exceedance", "false_alarm", "under_mean")]


class _Varying(NamedTuple):
    """One chemical in one building."""

    building: str
    chemical: str
    variability: Variability
    target: float | None


def variability_tables(assessments: Mapping[str, Assessment]) -> Iterator[Table]:
    """Yields the tables that the terminal and a report show. Only a run with a record has any."""
    if varying := _varying(assessments):
        yield _daily_table(varying)
        yield _sampling_table(varying)
    if measured := [each for each in varying if each.variability.measured]:
        yield _measured_table(measured)


def reduction_text(history: History | None) -> str:
    """Returns a sentence on the reduced model, if one was used."""
    if history is None or history.modes is None:
        return ""
    text = f"Stepped through time by a reduced model of {history.modes} modes."
    if (error := history.reduction_error) is not None:
        amount = "under 0.01 %" if error < 1e-4 else percent_in_digits(float(f"{error:.2g}"))
        text += f" By its own check, its error in indoor air is {amount}."
    return text


def variability_csv(assessments: Mapping[str, Assessment]) -> Table:
    """Returns variability.csv, with a row for the computed days and, with a measured series, two more."""
    rows: list[list[Cell]] = []
    ends = VARIABILITY["long_term_mean"], VARIABILITY["worst_21_days"]
    for building, chemical, variability, target in _varying(assessments):
        for name, days, further in (
            ("computed", variability.daily, ends),
            ("computed, on the measured days", variability.on_measured_days, ()),
            ("measured", variability.measured, _AGREEMENT),
        ):
            if days:
                figures = [
                    Value(getattr(variability, each.key) if each in further else None, each, chemical)
                    for each in (*ends, *_AGREEMENT)
                ]
                level = Value(target, RISK["target_concentration"], chemical)
                rows.append([building, chemical, name, days.days, *_values(days, chemical), *figures, level])
    names = (
        each.named(f"{each.label} percentile") if each.label.endswith("th") else each for each in _STATISTICS
    )
    return Table(
        "", [*_LABELS, "series", "days", *names, *ends, *_AGREEMENT, RISK["target_concentration"]], rows
    )


def sampling_csv(assessments: Mapping[str, Assessment]) -> Table:
    rows: list[list[Cell]] = [
        [
            each.building,
            each.chemical,
            plan.samples,
            "over the seasons" if plan.seasonal else "on random days",
            *(Value(getattr(plan, chance.key), chance) for chance in _CHANCES),
        ]
        for each in _varying(assessments)
        for plan in each.variability.sampling
    ]
    return Table("", [*_LABELS, "samples", "taken", *_CHANCES], rows)


def daily_csv(chemicals: Sequence[ChemicalResult]) -> Table:
    """Returns daily.csv, with a row for each chemical, building and day. The first day is day 1."""
    rows: list[list[Cell]] = []
    computed, measured = _INDOOR.named("daily mean"), _INDOOR.named("measured")
    for chemical in chemicals:
        if not (site := chemical.site) or not (history := chemical.result.history):
            continue
        for building in site.buildings:
            means, series = daily_means(site, building, history), building.measured_series
            samples = measured_by_day(series, len(means)) if series else np.full(len(means), np.nan)
            rows += [
                [day, building.name, chemical.name, Value(mean, computed), Value(sample, measured)]
                for day, (mean, sample) in enumerate(zip(means.tolist(), samples.tolist(), strict=True), 1)
            ]
    return Table("", ["day", *_LABELS, computed, measured], rows)


def _varying(assessments: Mapping[str, Assessment]) -> list[_Varying]:
    return [
        _Varying(building, chemical, own.variability, assessment.toxicity[chemical].target_concentration)
        for assessment in assessments.values()
        for building, risk in assessment.buildings.items()
        for chemical, own in risk.chemicals.items()
        if own.variability
    ]


def _values(days: DailyMeans, chemical: str) -> list[Value]:
    numbers = (days.mean, *map(days.percentiles.get, _RANKS), days.highest, days.share_over_target)
    return [Value(number, each, chemical) for number, each in zip(numbers, _STATISTICS, strict=True)]


def _daily_table(varying: list[_Varying]) -> Table:
    rows: list[list[Cell]] = []
    worst, columns = VARIABILITY["worst_21_days"], list[Quantity](_STATISTICS)
    columns.insert(-1, worst)
    for building, chemical, variability, _ in varying:
        _, *figures, over = _values(variability.daily, chemical)
        mean = Value(variability.long_term_mean, columns[0], chemical)
        rows.append(
            [building, chemical, mean, *figures, Value(variability.worst_21_days, worst, chemical), over]
        )
    days = " or ".join(map(str, sorted({each.variability.daily.days for each in varying})))
    note = f"The long-term mean and the percentiles are those of {days} days. A target is for one chemical."
    return Table("Daily means of indoor air", [*_LABELS, *columns], rows, note).without(*_QUARTILES)


def _sampling_table(varying: list[_Varying]) -> Table:
    plans = list(dict.fromkeys(_heading(plan) for each in varying for plan in each.variability.sampling))
    rows: list[list[Cell]] = []
    for building, chemical, variability, _ in varying:
        for chance in _CHANCES:
            chances = {_heading(plan): getattr(plan, chance.key) for plan in variability.sampling}
            if None not in chances.values():
                rows.append(
                    [building, chemical, chance.label, *(Value(chances.get(p), chance) for p in plans)]
                )
    labels = {row[2] for row in rows}
    sentences = (
        "Samples miss an exceedance if all meet the target, although the mean does not."
        * (_CHANCES[0].label in labels),
        "A false alarm is a sample over the target, although the mean meets it."
        * (_CHANCES[1].label in labels),
        "Each is taken on a random day or, over the seasons, at equal steps through a year."
        if any(each.variability.daily.days >= ALL_SEASONS for each in varying)
        else "Each is taken on a random day.",
    )
    columns: list[Column | str] = [*_LABELS, Column("samples"), *plans]
    return Table("The chance that 24-hour samples mislead", columns, rows, " ".join(filter(None, sentences)))


def _heading(plan: SamplingPlan) -> str:
    if plan.seasonal:
        return f"{plan.samples} seasons"
    return f"{plan.samples} day{'s' * (plan.samples > 1)}"


def _measured_table(varying: list[_Varying]) -> Table:
    rows: list[list[Cell]] = []
    sentences = ["Both are daily means, on the days with samples. A non-detect counts as half its limit."]
    for building, chemical, variability, _ in varying:
        assert variability.measured and variability.on_measured_days
        rows.append([building, chemical, "measured", *_values(variability.measured, chemical)])
        rows.append([building, chemical, "computed", *_values(variability.on_measured_days, chemical)])
        facts = [f"{variability.measured.days} days"]
        if variability.non_detect_share:
            facts.append(f"{percent(variability.non_detect_share)} non-detects")
        if variability.rank_correlation is not None:
            facts.append(f"a rank correlation of {variability.rank_correlation:.2f}")
        sentences.append(f"For {chemical} in “{building}”: {listed(facts)}.")
    columns: list[Column | Quantity] = [*_LABELS, Column(""), *_STATISTICS]
    return Table("Measured and computed indoor air", columns, rows, " ".join(sentences)).without(*_QUARTILES)
