"""Compares all estimates of the indoor air with each other, with the measurements and with the target."""

import math
from collections.abc import Iterator, Sequence
from itertools import batched, product
from typing import Literal, NamedTuple

from vi3d.output.blocks import (
    Block,
    Cell,
    Column,
    Dot,
    Table,
    Text,
    Tone,
    Toned,
    Value,
)
from vi3d.output.render.cells import formatted
from vi3d.output.report.answer import fans_off
from vi3d.output.report.folders import ResultFolder
from vi3d.output.report.judgement import Judgement
from vi3d.output.views.run import measured_indoors
from vi3d.output.views.screening import assumptions, measured_in, model_label
from vi3d.results import Result
from vi3d.results.quantities import BUILDING
from vi3d.risk.generic_factors import generic_estimates
from vi3d.units.display import RADON, Display, Quantity

_MOST_BUILDINGS = 4  # side by side
_LONG_TERM = "3D, long-term mean"
_GROUPS = ("computed", "model", "generic", "measured")
_UNDER_THE_FLOOR = {"subslab_concentration", "crawl_space_concentration"}
_FANS_OFF = "3D, fans off"
_DECADES = 7  # of a dot plot, below its highest value
_GENERIC = (
    "The generic factors are the US EPA's, for screening dwellings (OSWER Publication 9200.2-154, 2015, "
    "table 6-1, quoted at second hand). They ignore soil and foundation, and are not meant for a source "
    "within 5 ft of the floor or for a site with preferential pathways."
)
_ATTENUATION, _INDOOR = BUILDING["attenuation_factor"], BUILDING["indoor_concentration"]


class _Row(NamedTuple):
    """One estimate of the indoor air."""

    label: str
    group: str  # one of _GROUPS, which decides the look of its dot
    indoor: float
    attenuation: float | None = None  # where a model states it
    bound: Literal["", "under", "below"] = ""  # for a value that is not resolved, or not detected

    def value(self, number: float | None, quantity: Quantity, chemical: str = "", tone: Tone = "") -> Value:
        """Returns the indoor air, or a number in proportion to it, for a table."""
        under = number if self.bound == "under" else None
        return Value(number, quantity, chemical, tone, below=self.bound == "below", under=under)


def estimates(folder: ResultFolder, judgement: Judgement | None) -> Iterator[Block]:
    """Yields a dot plot for the deciding building and chemical, and the range of the estimates for all."""
    if judgement is None:
        return
    if not folder.screenings:
        yield Text("The 1D models and the generic factors are left out, since the case cannot be made again.")
    building, chemical = judgement.deciding()
    yield _table(folder, chemical, building, list(_estimates(folder, chemical, building)))
    if has_several(folder):
        yield _ranges(folder)
    if folder.case:
        yield Text(_GENERIC)


def has_several(folder: ResultFolder) -> bool:
    """Returns whether a run or a screening has more than one chemical or building."""
    return len(folder.records()) * len(folder.buildings) > 1


def all_estimates(folder: ResultFolder) -> Iterator[Block]:
    """Yields what the body of a report leaves out: every estimate, and what the models assume."""
    for chemical in folder.records() if has_several(folder) and folder.screenings else ():
        for buildings in batched(folder.buildings, _MOST_BUILDINGS):
            yield _side_by_side(folder, chemical, buildings)
    outcomes = [
        (name, outcome)
        for screening in folder.screenings.values()
        for name, model in screening.models.items()
        for outcome in model.outcomes.values()
    ]
    if outcomes:
        yield assumptions("What the 1D models assume here.", outcomes)


def _side_by_side(folder: ResultFolder, chemical: str, buildings: Sequence[str]) -> Table:
    """Returns a row for each estimate, with the indoor air and the attenuation factor of each building."""
    found = {building: list(_estimates(folder, chemical, building)) for building in buildings}
    every = sorted((row for own in found.values() for row in own), key=lambda row: _GROUPS.index(row.group))
    rows: dict[str, list[Cell]] = {row.label: [row.label, *[None] * 2 * len(buildings)] for row in every}
    for count, own in enumerate(found.values()):
        for row in own:
            rows[row.label][1 + 2 * count : 3 + 2 * count] = reversed(_figures(folder, chemical, row))
    columns = ["estimate", *(heading for building in buildings for heading in (building, "α"))]
    caption = f"Every estimate of {chemical} indoors ({folder.display.unit(_INDOOR, chemical)}), with its α"
    return Table(caption, columns, list(rows.values()))


def _figures(folder: ResultFolder, chemical: str, row: _Row, tone: Tone = "") -> list[Value]:
    """Returns the attenuation factor and the indoor air of an estimate."""
    site = folder.sites.get(chemical)
    source = site.source_concentration if site else folder.records()[chemical].get("source_concentration")
    attenuation = row.indoor / source if row.attenuation is None and source else row.attenuation
    return [row.value(attenuation, _ATTENUATION, tone=tone), row.value(row.indoor, _INDOOR, chemical, tone)]


def _ranges(folder: ResultFolder) -> Table:
    rows: list[list[Cell]] = []
    in_3d = "3D, at the end" if folder.document.get("history") else "3D"
    for building, chemical in product(folder.buildings, folder.records()):
        found: dict[str, list[Value]] = {group: [] for group in _GROUPS}
        fans_stopped = None
        for row in _estimates(folder, chemical, building):
            found[row.group].append(row.value(row.indoor, _INDOOR, chemical))
            fans_stopped = found[row.group][-1] if row.label == _FANS_OFF else fans_stopped
            in_3d = _LONG_TERM if row.label == _LONG_TERM else in_3d
        computed, measured = (next(iter(found[group]), None) for group in ("computed", "measured"))
        spans = (_span(found[group], folder.display) for group in ("model", "generic"))
        target = Value(_target(folder, chemical), _INDOOR, chemical)
        rows.append([building, chemical, computed, fans_stopped, *spans, measured, target])
    columns = (
        "building",
        Column("chemical"),
        in_3d,
        _FANS_OFF,
        "1D models",
        "generic factors",
        "measured",
        "target",
    )
    units = {folder.display.unit(_INDOOR, chemical): chemical for chemical in folder.records()}
    named = (f"radon in {unit}" if name == RADON and len(units) > 1 else unit for unit, name in units.items())
    caption = f"The range of the estimates of indoor air ({'; '.join(sorted(named, key=len))})"
    return Table(caption, columns, rows, "The appendix has each estimate, and what the 1D models assume.")


def _span(values: Sequence[Value], display: Display) -> str:
    ordered = sorted(values, key=lambda value: value.number or 0.0)
    return " to ".join(dict.fromkeys(formatted(value, display).text for value in ordered[:1] + ordered[-1:]))


def _target(folder: ResultFolder, chemical: str) -> float | None:
    return next((risk.toxicity[chemical].target_concentration for risk in folder.risks.values()), None)


def _estimates(folder: ResultFolder, chemical: str, building: str) -> Iterator[_Row]:
    computed = folder.results[chemical].buildings[building] if folder.kind == "run" else None
    if computed:
        if folder.risk and (days := folder.risk.buildings[building].chemicals[chemical].variability):
            yield _Row(_LONG_TERM, "computed", days.long_term_mean)
        yield from _computed(folder.results[chemical], building)
    if screening := folder.screenings.get(chemical):
        for name, outcome in screening.outcomes_of(building).items():
            result = outcome.result
            yield _Row(
                model_label(name, outcome), "model", result.indoor_concentration, result.attenuation_factor
            )
    if folder.case:
        # The gas under the floor is no estimate if fans draw on it, if it changes, or if it is not resolved.
        steady = computed and not (fans_off(computed, chemical) or folder.results[chemical].history)
        usable = steady and computed and not computed.under.keys() & _UNDER_THE_FLOOR
        for generic in generic_estimates(folder.case, chemical, building, computed if usable else None):
            yield _Row(
                f"EPA generic: {generic.factor:g} × {generic.medium}", "generic", generic.indoor_concentration
            )
    if (sample := _sample(folder, chemical, building)) and sample.number is not None:
        before = computed and folder.chemicals[chemical].before_mitigation.get("buildings", ())
        yield _Row(
            "Measured" + ", fans off" * (building in (before or ())),
            "measured",
            sample.number,
            bound="below" if sample.below else "",
        )


def _computed(result: Result, building: str) -> Iterator[_Row]:
    def row(label: str, indoor: float, bound: float | None) -> _Row:
        if bound and indoor < bound:
            return _Row(label, "computed", bound, bound="under")
        return _Row(label, "computed", indoor)

    computed, history = result.buildings[building], result.history
    bound, off = computed.under.get(_INDOOR.key), fans_off(computed, "")
    yield row(
        "3D" + ", fans on" * bool(off) + ", at the end" * bool(history), computed.indoor_concentration, bound
    )
    if history:
        yield row("3D, highest", max(history.buildings[building].indoor_concentration), bound)
    if off:
        yield row(_FANS_OFF, off.number or 0.0, off.under)


def _sample(folder: ResultFolder, chemical: str, building: str) -> Value | None:
    """Returns the measurement that a run stored. A screening stores none, so there it comes from the case."""
    if folder.kind == "run":
        return measured_indoors(folder.chemicals[chemical], building)
    site = folder.sites.get(chemical)
    return measured_in(next(item for item in site.buildings if item.name == building)) if site else None


def _table(folder: ResultFolder, chemical: str, building: str, estimates: list[_Row]) -> Table:
    display, target = folder.display, _target(folder, chemical)
    shown = (
        display.convert(value, _INDOOR, chemical)
        for value in (*(row.indoor for row in estimates), target or 0)
    )
    powers = [math.log10(value) for value in shown if value > 0] or [0.0]
    high = math.ceil(max(powers) + 0.05)
    low = max(math.floor(min(powers) - 0.05), high - _DECADES)

    def position(indoor: float) -> float:
        value = display.convert(indoor, _INDOOR, chemical)
        return max(math.log10(value) - low, 0) / (high - low) if value > 0 else 0.0

    grid = [step / (high - low) for step in range(high - low + 1)]
    rows: list[list[Cell]] = []
    for row in estimates:
        tone: Tone = "strong" if row.group in ("computed", "measured") else ""
        dot = Dot(position(row.indoor), row.group, grid, position(target) if target else None)
        rows.append([Toned(row.label, tone), *_figures(folder, chemical, row, tone), dot])
    ticks = [(share, display.number(10.0 ** (low + step))) for step, share in enumerate(grid)]
    note = f"The dashed line is the target, {display.amount(target, _INDOOR, chemical)}. " if target else ""
    note += "Every attenuation factor refers to the soil gas at the strongest source"
    note += " or, for radium, deep in the soil." if chemical == RADON else "."
    columns = ("estimate", _ATTENUATION, _INDOOR, "")
    return Table(f"Indoor air in {building}: {chemical}", columns, rows, note, ticks[:: 1 + (len(ticks) > 6)])
