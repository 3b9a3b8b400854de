"""What a report says of the 1D models, and its comparison of all estimates with the measurements."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from vi3d.output.blocks import Block, Cell, Dot, Table, Text, Tone, Toned, Value, Verdict, listed, picture
from vi3d.output.report.folders import ResultFolder
from vi3d.output.views.risk import left_out, targets_text
from vi3d.output.views.run import measured_indoors
from vi3d.output.views.screening import assumptions, measured_in, model_label
from vi3d.results import Result
from vi3d.results.quantities import BUILDING
from vi3d.risk.generic_factors import generic_estimates

_INDOOR = BUILDING["indoor_concentration"]


def screening_finding(folder: ResultFolder) -> str:
    """Returns the range of indoor air over all models and buildings, in a sentence."""
    display, phrases = folder.display, []
    for name, screening in folder.screenings.items():
        results = (result for model in screening.models.values() for result in model.buildings.values())
        if indoor := [result.indoor_concentration for result in results]:
            lowest = f"{display.number(min(indoor), _INDOOR, name)} to " * (len(indoor) > 1)
            phrases.append(f"{lowest}{display.amount(max(indoor), _INDOOR, name)} of {name}")
    return (
        f"The 1D models give {listed(phrases)} indoors." if phrases else "No 1D model applies to a building."
    )


def screening_answer(folder: ResultFolder) -> Iterator[Block]:
    """Yields the verdict of a screening that leads the report."""
    risks, spread = list(folder.risks.values()), screening_finding(folder)
    if not risks:
        yield Verdict(spread, "", "open")
        return
    lacking = left_out(next(iter(risks[0].buildings.values())))
    text = " ".join([spread, targets_text(risks[0], folder.display), *lacking])
    verdicts = [[building.meets_targets for building in risk.buildings.values()] for risk in risks]
    assessed = {name for risk in risks for name in risk.buildings}
    if over := sum(False in by_building for by_building in verdicts):
        yield Verdict(
            f"Indoor air exceeds a risk target by {over} of {len(risks)} screening models.", text, "bad"
        )
    elif folder.case and any(building.name not in assessed for building in folder.case.site.buildings):
        yield Verdict(
            "No screening model exceeds a risk target, but some buildings have no model.", text, "open"
        )
    elif all(map(all, verdicts)):
        yield Verdict(
            "Indoor air meets the risk targets by every screening model that applies.", text, "good"
        )
    else:
        yield Verdict("The risk is not fully assessed, for want of toxicity values.", text, "open")


def screening_figures(folder: ResultFolder) -> Iterator[Block]:
    for name in ("screening", *(f"screening-{count}" for count in range(2, 13))):
        yield from picture(folder.folder / f"{name}.png", "The 1D models, with their profiles of soil gas.")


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
    group: str  # "computed", "model", "generic" or "measured", which decides the look of its dot
    indoor: float
    attenuation: float | None = None  # where a model states it


def estimates(folder: ResultFolder) -> Iterator[Block]:
    """Yields a table with a dot plot for each chemical and building of a run or a screening."""
    if not folder.screenings:
        yield Text("The 1D models and the generic factors are left out, since the case cannot be made again.")
    for chemical in folder.records():
        for building in _buildings(folder, chemical):
            yield _table(folder, chemical, building, list(_estimates(folder, chemical, building)))
    if folder.case and folder.case.site.buildings:
        yield Text(_GENERIC)
    outcomes = [
        (name, outcome)
        for screening in folder.screenings.values()
        for name, model in screening.models.items()
        for outcome in model.outcomes.values()
    ]
    if outcomes:
        yield assumptions("What the 1D models assume here.", outcomes)


def _buildings(folder: ResultFolder, chemical: str) -> list[str]:
    if folder.kind == "run":
        return list(folder.results[chemical].buildings)
    models = folder.screenings[chemical].models.values()
    return list(dict.fromkeys(name for model in models for name in model.outcomes))


def _estimates(folder: ResultFolder, chemical: str, building: str) -> Iterator[_Row]:
    computed = folder.results[chemical].buildings[building] if folder.kind == "run" else None
    if computed:
        yield from _computed(folder.results[chemical], building)
    if screening := folder.screenings.get(chemical):
        for name, outcome in screening.outcomes_of(building).items():
            result = outcome.result
            yield _Row(
                model_label(name, outcome), "model", result.indoor_concentration, result.attenuation_factor
            )
    if folder.case:
        without_fans = None if computed and computed.mitigation else computed
        for generic in generic_estimates(folder.case, chemical, building, without_fans):
            yield _Row(
                f"EPA generic: {generic.factor:g} × {generic.medium}", "generic", generic.indoor_concentration
            )
    if (sample := _sample(folder, chemical, building)) and sample.number is not None:
        yield _Row(
            "Measured: not detected, so below" if sample.below else "Measured", "measured", sample.number
        )


def _computed(result: Result, building: str) -> Iterator[_Row]:
    computed, history = result.buildings[building], result.history
    label = "3D" + ", fans on" * bool(computed.mitigation) + ", at the end" * bool(history)
    yield _Row(label, "computed", computed.indoor_concentration, computed.attenuation_factor)
    if history:
        yield _Row("3D, highest", "computed", max(history.buildings[building].indoor_concentration))
    if computed.mitigation:
        yield _Row("3D, fans off", "computed", computed.mitigation.indoor_concentration_before)


def _sample(folder: ResultFolder, chemical: str, building: str) -> Value | None:
    """Returns the measurement that a run stored. A screening stores none, so there it comes from the case."""
    if folder.kind == "run":
        return measured_indoors(folder.chemicals[chemical], building)
    site = folder.sites.get(chemical)
    return measured_in(next(item for item in site.buildings if item.name == building)) if site else None


def _table(folder: ResultFolder, chemical: str, building: str, estimates: list[_Row]) -> Table:
    display, site = folder.display, folder.sites.get(chemical)
    source = site.source_concentration if site else folder.records()[chemical].get("source_concentration")
    risk = next(iter(folder.risks.values()), None)
    target = risk.toxicity[chemical].target_concentration if risk else None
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
    for label, group, indoor, stated in estimates:
        tone: Tone = "strong" if group in ("computed", "measured") else ""
        attenuation = indoor / source if stated is None and source else stated
        figures = Value(attenuation, _ATTENUATION, tone=tone), Value(indoor, _INDOOR, chemical, tone)
        dot = Dot(position(indoor), group, grid, position(target) if target else None)
        rows.append([Toned(label, tone), *figures, dot])
    ticks = [(share, display.number(10.0 ** (low + step))) for step, share in enumerate(grid)]
    note = f"The dashed line is the target, {display.amount(target, _INDOOR, chemical)}. " if target else ""
    note += "Every attenuation factor refers to the soil gas at the strongest source."
    columns = ("estimate", _ATTENUATION, _INDOOR, "")
    return Table(f"Indoor air in {building}: {chemical}", columns, rows, note, ticks[:: 1 + (len(ticks) > 6)])
