"""A study of uncertainty."""

from collections.abc import Iterator, Mapping

from vi3d.output.report.blocks import Block, Notes, Table, Text, Tile, Tiles, Tone, Verdict, picture
from vi3d.output.report.parts import Part
from vi3d.output.report.risk import listed
from vi3d.output.report.units import Units, number
from vi3d.output.risk import left_out
from vi3d.output.uncertainty import QUANTITIES, chance_text, decisive, percent
from vi3d.results.serialise import rebuild
from vi3d.studies.uncertainty import THREE_D, Outlook, Spread, Uncertainty

__all__ = ["UNLIKELY", "uncertainty_answer", "uncertainty_blocks", "uncertainty_finding", "worst_chance"]

UNLIKELY = 0.05  # a chance of exceeding a target that does not cloud a verdict
_NOTABLE = 0.1  # share of the variance


def _study(part: Part) -> Uncertainty:
    return rebuild(Uncertainty, part.document, "result")


def _worst(study: Uncertainty) -> tuple[str, str, Outlook]:
    """The building that is likeliest to exceed a target or, of equals, has the highest median."""

    def rank(outlook: Outlook) -> tuple[float, float]:
        chance, spread = outlook.exceeds_a_target, decisive(outlook)[2]
        return chance.probability if chance else 0.0, spread.median / (spread.limit or 1)

    return max(study.leading(), key=lambda each: rank(each[2]))


def _model(name: str) -> str:
    return "the 3D model" if name == THREE_D else f"the 1D model {name}"


def worst_chance(part: Part) -> float | None:
    """Of exceeding a risk target, in any building, by its leading model."""
    chances = (outlook.exceeds_a_target for _, _, outlook in _study(part).leading())
    return max((chance.probability for chance in chances if chance), default=None)


def _leading_chemical(outlook: Outlook) -> tuple[str, Spread]:
    """That which is furthest over its limit."""
    spreads = outlook.indoor_concentration.items()
    return max(spreads, key=lambda item: item[1].median / (item[1].limit or float("inf")))


def uncertainty_finding(part: Part) -> str:
    return " ".join(_sentences(_study(part), part.units))


def _sentences(study: Uncertainty, units: Units) -> Iterator[str]:
    building, model, outlook = _worst(study)
    chemical, spread = _leading_chemical(outlook)

    def air(value: float) -> str:
        return units.full(value, "air", chemical)

    yield f"By {_model(model)}, {chemical} in “{building}” has a median of {air(spread.median)}."
    first, last = min(spread.percentiles, key=float), max(spread.percentiles, key=float)
    if first != last:
        low, high = air(spread.percentiles[first]), air(spread.percentiles[last])
        yield f"It lies between {low} and {high} in {float(last) - float(first):g} % of the draws."
    if spread.limit and spread.exceedance:
        yield f"It exceeds {air(spread.limit)} in {percent(spread.exceedance.probability)} of them."
    if chance := outlook.exceeds_a_target:
        chances = (each.exceeds_a_target for each in study.buildings[building].values())
        shares = sorted(each.probability for each in chances if each)
        span = " to ".join(dict.fromkeys(map(percent, (shares[0], shares[-1]))))
        others = f", and {span} by all {len(shares)} models"
        others *= len(shares) > 1
        yield f"The chance of exceeding a risk target is {percent(chance.probability)}{others}."
    if matter := [key for key, each in decisive(outlook)[2].ranking.items() if each.share >= _NOTABLE]:
        yield f"The spread is mostly due to {listed(matter[:3])}."
    yield from left_out(outlook)


def uncertainty_answer(part: Part) -> Iterator[Block]:
    building, _, outlook = _worst(_study(part))
    headline = "The risk is not assessed, for want of toxicity values."
    tone: Tone = "open"
    if chance := outlook.exceeds_a_target:
        whole = not set(outlook.cancer_not_assessed) & set(outlook.hazard_not_assessed)
        share = percent(chance.probability)
        headline = f"The chance that indoor air in “{building}” exceeds a risk target is {share}."
        tone = "bad" if chance.probability > 0.5 else "good" if chance.high < UNLIKELY and whole else "open"
    yield Verdict(headline, uncertainty_finding(part), tone)
    shown = ("", _leading_chemical(outlook)[0])
    yield Tiles([_tile(*each, part.units) for each in outlook.spreads() if each[1] in shown])


def _tile(quantity: str, chemical: str, spread: Spread, units: Units) -> Tile:
    values = [_value(each, quantity, chemical, units) for each in spread.percentiles.values()]
    unit = units.name("air") * (quantity == "indoor_concentration")
    label = f"Median {chemical + ' indoors' if unit else QUANTITIES[quantity]}"
    return Tile(label, _value(spread.median, quantity, chemical, units), unit, f"{values[0]} to {values[-1]}")


def uncertainty_blocks(part: Part) -> Iterator[Block]:
    study = _study(part)
    yield Text(
        f"{study.draws} sets of inputs were drawn, each input by itself, from a scrambled "
        f"Sobol sequence with seed {study.seed}. Of these, {study.impossible or 'none'} made an impossible "
        "site; such draws are left out. The spread is that of the inputs alone: it says nothing of how well "
        "a model describes the site."
    )
    yield _distributions(part, study)
    for building, model, outlook in study.leading():
        yield _spreads(f"Percentiles for {building}, by {_model(model)}", outlook, part.units)
        yield from _ranking(building, outlook)
        if len(study.buildings[building]) > 1:
            yield _models(building, study.buildings[building], part.units)
        yield Notes([*left_out(outlook), *(f"{model}: {note}" for note in outlook.notes)])
    for name in ("uncertainty", *(f"uncertainty-{count}" for count in range(2, 13))):
        yield from picture(
            part.folder / f"{name}.png",
            "The chance of exceeding each concentration, and the inputs that matter.",
        )


def _value(value: float, quantity: str, chemical: str, units: Units) -> str:
    return units.bare(value, "air", chemical) if quantity == "indoor_concentration" else number(value)


def _cells(spread: Spread, quantity: str, chemical: str, units: Units) -> list[str]:
    cells = [_value(value, quantity, chemical, units) for value in spread.percentiles.values()]
    if spread.limit and spread.exceedance:
        return [*cells, _value(spread.limit, quantity, chemical, units), chance_text(spread.exceedance)]
    return [*cells, "", ""]


def _header(first: str, outlook: Outlook) -> list[str]:
    levels = next(outlook.spreads())[2].percentiles
    return [first, *(f"{level}\N{NO-BREAK SPACE}%" for level in levels), "Limit", "Chance of exceeding"]


def _spreads(caption: str, outlook: Outlook, units: Units) -> Table:
    names = {"indoor_concentration": f"{{}} ({units.name('air')})", "attenuation_factor": "α of {}"}
    rows = [
        [
            names.get(quantity, QUANTITIES[quantity]).format(chemical),
            *_cells(spread, quantity, chemical, units),
        ]
        for quantity, chemical, spread in outlook.spreads()
    ]
    if outlook.exceeds_a_target:
        rows.append(["either target", *[""] * (len(rows[0]) - 2), chance_text(outlook.exceeds_a_target)])
    return Table(
        caption,
        _header("", outlook),
        rows,
        note="In brackets is the 95 % interval from the finite number of draws.",
    )


def _models(building: str, models: Mapping[str, Outlook], units: Units) -> Table:
    lead, rows = next(iter(models.values())), []
    for chemical in lead.indoor_concentration:
        rows += [[chemical]] * (len(lead.indoor_concentration) > 1)
        for model, outlook in models.items():
            if spread := outlook.indoor_concentration.get(chemical):
                rows.append([model, *_cells(spread, "indoor_concentration", chemical, units)])
    return Table(
        f"Indoor air in {building} by each model ({units.name('air')})", _header("Model", lead), rows
    )


def _ranking(building: str, outlook: Outlook) -> Iterator[Table]:
    quantity, _, spread = decisive(outlook)
    rows = [
        [key, f"{100 * each.share:.0f} %", f"{each.correlation:+.2f}".replace("-", "−")]
        for key, each in spread.ranking.items()
    ]
    if rows:
        note = "Shares are of the variance of the ranks. The rest is due to inputs acting together."
        yield Table(
            f"What moves the {QUANTITIES[quantity]} in {building}",
            ["Input", "Share", "Rank correlation"],
            rows,
            "k",
            note,
        )


def _distributions(part: Part, study: Uncertainty) -> Table:
    given = {row["key"]: row["given"] for row in part.record.get("inputs", ())}
    rows = []
    for key, each in study.distributions.items():
        in_si = ", ".join(f"{name} = {number(value)}" for name, value in each.parameters.items())
        written = ", ".join(
            piece for piece in given.get(key, "").split(", ") if not piece.startswith("distribution")
        )
        rows.append([key, each.shape, written or f"{in_si} (SI)"])
    return Table("Uncertain inputs", ["Input", "Distribution", "As given"], rows, "kll")
