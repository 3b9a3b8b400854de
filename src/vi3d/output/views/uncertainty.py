"""The view of an uncertainty study: percentiles, chances of exceeding a limit, and the inputs that matter."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import astuple, replace
from pathlib import Path

from vi3d.output.blocks import (
    Block,
    Cell,
    Column,
    Entry,
    Notes,
    Table,
    Text,
    Tiles,
    Tone,
    Value,
    Verdict,
    listed,
    picture,
)
from vi3d.output.views.risk import left_out
from vi3d.results.quantities import BUILDING, RISK
from vi3d.studies.uncertainty.records import (
    THREE_D,
    BuildingUncertainty,
    Exceedance,
    ResultKey,
    Spread,
    UncertaintyStudy,
)
from vi3d.units.display import PLAIN, PURE_NUMBER, Display, Quantity, percent

UNLIKELY = 0.05  # a chance of exceeding a target that casts no doubt on a verdict
QUANTITIES = {
    key: replace((RISK | BUILDING)[key], digits=3)
    for key in ("indoor_concentration", "attenuation_factor", "cancer_risk", "hazard_index")
}
FIGURE_FILES = ("uncertainty.png", *(f"uncertainty-{number}.png" for number in range(2, 13)))

_INDOOR = QUANTITIES["indoor_concentration"]
_DOUBTS = "Doubts about the central case"
_NOTABLE = 0.1  # a share of the variance
_MOST_ON_TERMINAL = 10  # inputs of a ranking


def terminal_blocks(title: str, study: UncertaintyStudy, display: Display = PLAIN) -> Iterator[Block]:
    yield Text(f"{title}\n{study.draws} draws with seed {study.seed}; {study.impossible} impossible")
    if study.fitted:
        yield Text(f"Drawn from the fit, with their correlations: {', '.join(study.fitted)}")
    yield from building_blocks(study, display, _MOST_ON_TERMINAL)


def report_blocks(
    study: UncertaintyStudy, folder: Path, display: Display, written: Mapping[str, str]
) -> Iterator[Block]:
    """Yields the report's section. `written` holds the text of each input as the case gave it."""
    manner = "the fitted ones with their correlations" if study.fitted else "each input by itself"
    yield Text(
        f"{study.draws} sets of inputs were drawn, {manner}, from a scrambled "
        f"Sobol sequence with seed {study.seed}. Of these, {study.impossible or 'none'} made an impossible "
        "site; such draws are left out. The spread is that of the inputs alone: it says nothing of how well "
        "a model describes the site."
    )
    rows = []
    for key, distribution in study.distributions.items():
        in_si = ", ".join(
            f"{name} = {display.number(value)}" for name, value in distribution.parameters.items()
        )
        parameters = [
            text for text in written.get(key, "").split(", ") if not text.startswith("distribution")
        ]
        shape = f"fitted; {distribution.shape} prior" if key in study.fitted else distribution.shape
        rows.append([key, shape, ", ".join(parameters) or f"{in_si} (SI)"])
    yield Table(
        "Uncertain inputs", [Column("input", "key"), Column("distribution"), Column("as given")], rows
    )
    yield from building_blocks(study, display, len(study.distributions))
    for name in FIGURE_FILES:
        yield from picture(
            folder / name, "The chance of exceeding each concentration, and the inputs that matter."
        )


def answer_blocks(study: UncertaintyStudy, display: Display) -> Iterator[Block]:
    """Yields the verdict and the headline figures of a report that the study leads."""
    building, _, results = _worst_building(study)
    headline = "The risk is not assessed, for want of toxicity values."
    tone: Tone = "open"
    doubts = [
        f"{name}: " * (len(study.buildings) > 1) + doubt
        for name, _, each in study.leading()
        for doubt in each.doubts
    ]
    if chance := results.exceeds_a_target:
        complete = not set(results.cancer_not_assessed) & set(results.hazard_not_assessed)
        share = percent(chance.probability)
        headline = f"The chance that indoor air in “{building}” exceeds a risk target is {share}."
        beyond_doubt = chance.high < UNLIKELY and complete and not doubts
        tone = "bad" if chance.probability > 0.5 else "good" if beyond_doubt else "open"
    yield Verdict(headline, finding(study, display), tone)
    yield Notes(doubts, _DOUBTS)
    tiles = []
    for key, chemical, spread in results.spreads():
        if chemical in ("", _worst_chemical(results)):
            quantity = QUANTITIES[key]
            ends = [display.number(value, quantity, chemical) for value in spread.percentiles.values()]
            label = f"median {chemical} indoors" if quantity is _INDOOR else f"median {quantity.label}"
            tiles.append(Entry(label, Value(spread.median, quantity, chemical), f"{ends[0]} to {ends[-1]}"))
    yield Tiles(tiles)


def finding(study: UncertaintyStudy, display: Display) -> str:
    """Returns a few sentences on the building that is likeliest to exceed a target."""
    building, model, results = _worst_building(study)
    chemical = _worst_chemical(results)
    spread = results.indoor_concentration[chemical]

    def air(value: float) -> str:
        return display.amount(value, _INDOOR, chemical)

    sentences = [f"By {_model_name(model)}, {chemical} in “{building}” has a median of {air(spread.median)}."]
    first, last = min(spread.percentiles, key=float), max(spread.percentiles, key=float)
    if first != last:
        low, high = air(spread.percentiles[first]), air(spread.percentiles[last])
        sentences.append(
            f"It lies between {low} and {high} in {float(last) - float(first):g} % of the draws."
        )
    if spread.limit and spread.exceedance:
        sentences.append(
            f"It exceeds {air(spread.limit)} in {percent(spread.exceedance.probability)} of them."
        )
    if chance := results.exceeds_a_target:
        chances = (other.exceeds_a_target for other in study.buildings[building].values())
        shares = sorted(other.probability for other in chances if other)
        span = " to ".join(dict.fromkeys(map(percent, (shares[0], shares[-1]))))
        others = f", and {span} by all {len(shares)} models" if len(shares) > 1 else ""
        sentences.append(f"The chance of exceeding a risk target is {percent(chance.probability)}{others}.")
    ranking = deciding_result(results)[1].ranking
    if notable := [key for key, sensitivity in ranking.items() if sensitivity.share >= _NOTABLE]:
        sentences.append(f"The spread is mostly due to {listed(notable[:3])}.")
    return " ".join([*sentences, *left_out(results)])


def deciding_result(results: BuildingUncertainty) -> tuple[str, Spread]:
    """Returns the label and the spread of the sum that is nearest its target, or else of the indoor air."""
    sums = [(key, spread) for key, chemical, spread in results.spreads() if not chemical]
    indoor = _INDOOR.key, next(iter(results.indoor_concentration.values()))
    key, spread = max(sums, key=lambda pair: pair[1].median / (pair[1].limit or 1), default=indoor)
    return QUANTITIES[key].label, spread


def building_blocks(study: UncertaintyStudy, display: Display, most_inputs: int) -> Iterator[Block]:
    for building, model, results in study.leading():
        yield _percentile_table(f"Percentiles for {building}, by {_model_name(model)}", results, display)
        label, spread = deciding_result(results)
        if spread.ranking:
            table = _ranking_table(f"What moves the {label} in {building}", spread, display)
            if len(study.fitted) > 1:
                table = replace(
                    table, note="Shares are of the variance of the ranks. Correlated inputs overlap."
                )
            yield table.shortened(most_inputs, "ranking.csv")
        if len(models := study.buildings[building]) > 1:
            yield _model_table(f"Indoor air in {building} by each model", models, display)
        yield Notes([*left_out(results), *(f"{model}: {note}" for note in results.notes)])
        yield Notes(results.doubts, _DOUBTS)


def _percentile_table(caption: str, results: BuildingUncertainty, display: Display) -> Table:
    rows: list[list[Cell]] = []
    for key, chemical, spread in results.spreads():
        labels = {"indoor_concentration": chemical, "attenuation_factor": f"α of {chemical}"}
        quantity = display.own(QUANTITIES[key], chemical)
        rows.append([quantity.named(labels.get(key, quantity.label)), *_cells(spread, quantity, chemical)])
    columns = _columns("", results)
    if results.exceeds_a_target:
        rows.append(["either target", *[None] * (len(columns) - 2), _chance_text(results.exceeds_a_target)])
    return Table(caption, columns, rows, "In brackets is the 95 % interval from the finite number of draws.")


def _model_table(caption: str, models: Mapping[str, BuildingUncertainty], display: Display) -> Table:
    leading = next(iter(models.values()))
    unit, *other_units = {display.unit(_INDOOR, chemical) for chemical in leading.indoor_concentration}
    rows: list[list[Cell]] = []
    for chemical in leading.indoor_concentration:
        if len(leading.indoor_concentration) > 1:
            rows.append([display.heading(_INDOOR.named(chemical), chemical) if other_units else chemical])
        for model, results in models.items():
            if spread := results.indoor_concentration.get(chemical):
                rows.append([model, *_cells(spread, display.own(_INDOOR, chemical), chemical)])
    return Table(caption if other_units else f"{caption} ({unit})", _columns("model", leading), rows)


def _ranking_table(caption: str, spread: Spread, display: Display) -> Table:
    minus = "−" if display.typeset else "-"
    rows = [
        [key, f"{100 * sensitivity.share:.0f} %", f"{sensitivity.correlation:+.2f}".replace("-", minus)]
        for key, sensitivity in spread.ranking.items()
    ]
    note = "Shares are of the variance of the ranks. The rest is due to inputs acting together."
    return Table(caption, [Column("input", "key"), "share of variance", "rank correlation"], rows, note)


def _columns(first: str, results: BuildingUncertainty) -> list[str]:
    levels = next(results.spreads())[2].percentiles
    return [first, *(f"{level} %" for level in levels), "limit", "chance of exceeding"]


def _cells(spread: Spread, quantity: Quantity, chemical: str) -> list[Cell]:
    cells: list[Cell] = [Value(value, quantity, chemical) for value in spread.percentiles.values()]
    if spread.limit and spread.exceedance:
        cells += [Value(spread.limit, quantity, chemical), _chance_text(spread.exceedance)]
    return cells


def _chance_text(chance: Exceedance) -> str:
    """Returns the probability with its interval, which is rounded outwards."""
    low, high = math.floor(1000 * chance.low) / 1000, math.ceil(1000 * chance.high) / 1000
    return f"{percent(chance.probability)} ({percent(low).removesuffix(' %')} to {percent(high)})"


def _worst_building(study: UncertaintyStudy) -> tuple[str, str, BuildingUncertainty]:
    """Returns the building that is likeliest to exceed a target or, among equals, has the highest median."""

    def severity(results: BuildingUncertainty) -> tuple[float, float]:
        chance, spread = results.exceeds_a_target, deciding_result(results)[1]
        return chance.probability if chance else 0.0, spread.median / (spread.limit or 1)

    return max(study.leading(), key=lambda leading: severity(leading[2]))


def _worst_chemical(results: BuildingUncertainty) -> str:
    """Returns the chemical whose median indoor concentration is the largest multiple of its limit."""
    spreads = results.indoor_concentration
    return max(spreads, key=lambda name: spreads[name].median / (spreads[name].limit or math.inf))


def _model_name(name: str) -> str:
    return "the 3D model" if name == THREE_D else f"the 1D model {name}"


DRAWS_FILE = "draws.csv"
CSV_FILES = ("percentiles.csv", "ranking.csv", DRAWS_FILE)

_NAMES = ("building", "model", "chemical", "quantity")


def csv_tables(study: UncertaintyStudy, display: Display) -> dict[str, Table]:
    return dict(zip(CSV_FILES, (_percentiles(study), _ranking(study), _draws(study, display)), strict=True))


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


def draws_heading(study: UncertaintyStudy, key: str | ResultKey, display: Display) -> str:
    """Returns the heading of an input or a result in draws.csv."""
    if isinstance(key, str):
        return f"{key} ({unit})" if (unit := study.distributions[key].unit) else key
    return ", ".join(
        filter(
            None,
            (
                key.building,
                key.model,
                key.chemical,
                display.csv_heading(QUANTITIES[key.quantity], key.chemical),
            ),
        )
    )


def _draws(study: UncertaintyStudy, display: Display) -> Table:
    columns: dict[str, list[Cell]] = {"draw": list(range(1, len(study.remarks) + 1))}
    for key, numbers in study.inputs.items():
        columns[draws_heading(study, key, display)] = numbers.tolist()
    for result, numbers in study.results.items():
        quantity = QUANTITIES[result.quantity]
        columns[draws_heading(study, result, display)] = [
            Value(number, quantity, result.chemical) for number in numbers.tolist()
        ]
    columns["remark"] = list(study.remarks)
    return Table("", list(columns), list(zip(*columns.values(), strict=True)))
