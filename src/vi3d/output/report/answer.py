"""The first page of a report: the verdict on each building, the chemicals that decide it, and the doubts.

It is kept to one printed page. What it has no room for, it counts, and the body of the report holds.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vi3d.output.blocks import Block, Cell, Column, Entry, Notes, Table, Text, Tiles, Value, Verdict, listed
from vi3d.output.render.cells import formatted, unit_of
from vi3d.output.report.folders import ResultFolder
from vi3d.output.report.judgement import Judgement
from vi3d.output.views.mesh_error import error_remark
from vi3d.output.views.origins import origin_shares
from vi3d.output.views.oxygen import DEPTH, has_oxygen
from vi3d.output.views.risk import (
    breathed,
    doubt_notes,
    judged_sums,
    left_out,
    shown_effects,
    targets_text,
    verdict,
)
from vi3d.results import BuildingResult
from vi3d.results.quantities import BUILDING, RISK, SITE
from vi3d.risk.records import EFFECTS, UNDER_THE_FLOOR
from vi3d.units.display import TYPESET, Display, Quantity, duration, percent

_LINES, _LINE = 37, 100  # the lines of text that leave room for a picture, and the letters in a line
_DOUBT_LINES = 9  # which the table of buildings must leave for any doubts
_HEADING_LINES = 2
_FEW_ROWS = 3  # of the worst buildings, if the table has no room for all
_MOST_NAMES = 3  # of buildings or chemicals in a sentence
_NOTABLE = 0.1  # a chemical's part of a sum
_EXCESSES = {  # where it is not the indoor air over a risk target
    "action_ratio": "radon indoors exceeds the action level",
    "explosive_share": "methane indoors exceeds the target for an explosion",
    UNDER_THE_FLOOR: "methane under the floor exceeds the target for an explosion",
}
_SUMS = {
    "action_ratio": "action level",
    "explosive_share": "explosive limit",
    UNDER_THE_FLOOR: "explosive limit",
}
_INDOOR, _TARGET = BUILDING["indoor_concentration"], RISK["target_concentration"]


def answer_blocks(
    folder: ResultFolder, judgement: Judgement | None, caveats: Sequence[str] = ()
) -> Iterator[Block]:
    """Yields the answer of a run or a screening, and leaves room for the caveats that stand above it."""
    if judgement is None:
        yield Verdict(concentrations(folder), "Risk is not assessed.", "open")
        return
    box, risk = headline(folder, judgement), judgement.risk
    notes = [*_deciding_chemicals(folder.display, judgement)]
    notes += _conditions(folder, judgement) if folder.kind == "run" else ()
    title = 1.6 * math.ceil(len(folder.document.get("title", "")) / 45) + _lines(", ".join(risk.toxicity))
    room = _LINES - title - _lines(box) - sum(map(_lines, notes))
    room -= sum(map(_lines, caveats)) + _HEADING_LINES * bool(caveats)
    doubts = all_doubts(judgement)
    for_doubts = min(sum(map(_lines, doubts)), _DOUBT_LINES)
    figures = list(_figures(folder, judgement, room - for_doubts))
    yield from (box, *figures, *notes, _fitted(doubts, room - sum(map(_lines, figures))))


def headline(folder: ResultFolder, judgement: Judgement) -> Verdict:
    risk = judgement.risk
    if not risk.has_toxicity:
        return Verdict(concentrations(folder), "Risk is not assessed, for want of toxicity values.", "open")
    worst = risk.buildings[judgement.worst_first()[0]]
    names = [name for name, building in risk.buildings.items() if building.verdict == worst.verdict]
    unmodelled = [name for name in folder.buildings if name not in risk.buildings]
    where = (
        _quoted(names) if len(names) <= _MOST_NAMES else f"{len(names)} of {len(folder.buildings)} buildings"
    )
    by_one, by_all = ("Computed",) * 2 if folder.kind == "run" else ("By screening,", "By every model,")
    missing = [name for name in worst.cancer_not_assessed if name in worst.hazard_not_assessed]
    excesses = {_EXCESSES.get(judgement.deciding_effect(name)) for name in names}
    excess = (len(excesses) == 1 and excesses.pop()) or "indoor air exceeds a risk target"
    targets = "the action level for radon" if shown_effects(risk) == ["action_ratio"] else "the risk targets"
    sentence = {
        "exceeds": f"{by_one} {excess} in {where}.",
        "doubtful": f"It is doubtful that indoor air is within {targets} in {where}.",
        "incomplete": f"The risk in {where} is not fully assessed: the other chemicals are within the "
        f"targets, but {some(missing)} {'is' if len(missing) == 1 else 'are'} left out.",
        "meets": f"{by_all} indoor air meets {targets} in {where}.",
    }[worst.verdict]
    tone = verdict(worst).tone
    if unmodelled:
        sentence += f" No model applies to {_quoted(unmodelled)}."
        tone = "bad" if tone == "bad" else "open"
    return Verdict(sentence, " ".join([targets_text(risk, folder.display), *left_out(worst)]), tone)


def concentrations(folder: ResultFolder) -> str:
    """Returns the indoor air of a run, or its range over the models of a screening, in a sentence."""
    if folder.kind == "screen":
        return screening_range(folder)
    first, display, phrases = next(iter(folder.results.values())), folder.display, []
    if not first.buildings:
        for name, result in folder.results.items():
            phrases.append(f"{display.amount(result.emission_rate, SITE['emission_rate'], name)} of {name}")
        return f"The sources emit {some(phrases)}. The site has no building."
    if means := _long_term_means(folder):
        return f"Indoor air averages{' up to' * (len(first.buildings) > 1)} {some(means)}."
    for name, result in folder.results.items():
        building, worst = max(result.buildings.items(), key=lambda item: item[1].indoor_concentration)
        indoor = Value(worst.indoor_concentration, _INDOOR, name, under=worst.under.get(_INDOOR.key))
        phrases.append(f"{amount(indoor, display)} of {name} in “{building}”")
    verb = ("ends at" if first.history else "holds") + " up to" * (len(first.buildings) > 1)
    return f"Indoor air {verb} {some(phrases)}."


def _long_term_means(run: ResultFolder) -> list[str]:
    """Returns a phrase on each chemical's highest mean over the record. A run with none has no phrases."""
    phrases, buildings = [], run.risk.buildings if run.risk else {}
    for name in run.results:
        days = {place: risk.chemicals[name].variability for place, risk in buildings.items()}
        if means := [(each.long_term_mean, place) for place, each in days.items() if each]:
            mean, place = max(means)
            phrases.append(f"{run.display.amount(mean, _INDOOR, name)} of {name} in “{place}”")
    return phrases


def screening_range(folder: ResultFolder) -> str:
    """Returns the range of indoor air over all 1D models and buildings, in a sentence."""
    display, phrases = folder.display, []
    for name, screening in folder.screenings.items():
        results = (result for model in screening.models.values() for result in model.buildings.values())
        if indoor := [result.indoor_concentration for result in results]:
            lowest = f"{display.number(min(indoor), _INDOOR, name)} to " * (len(indoor) > 1)
            phrases.append(f"{lowest}{display.amount(max(indoor), _INDOOR, name)} of {name}")
    return f"The 1D models give {some(phrases)} indoors." if phrases else "No 1D model applies to a building."


def amount(value: Value, display: Display) -> str:
    """Returns a value with its unit, for a sentence. One that is not resolved is given by its bound."""
    return f"{formatted(value, display).text}\N{NO-BREAK SPACE}{unit_of(value, display)}".rstrip()


def _figures(folder: ResultFolder, judgement: Judgement, room: float) -> Iterator[Block]:
    """Yields a table of all buildings or, if that takes more lines, of the worst and the others' names."""
    buildings, worst_first = list(judgement.risk.buildings), judgement.worst_first()
    if len(buildings) == 1 and folder.kind == "run":
        yield Tiles(list(_tiles(folder, judgement)))
        return
    table = _buildings_table(folder, judgement, buildings)
    if _lines(table) <= room or len(buildings) <= _FEW_ROWS:
        yield table
        return
    yield (table := _buildings_table(folder, judgement, worst_first[:_FEW_ROWS]))
    others: dict[str, list[str]] = {}
    for name in worst_first[_FEW_ROWS:]:
        others.setdefault(verdict(judgement.risk.buildings[name]).text, []).append(name)
    letters = (room - _lines(table) - 1.2 * len(others)) * _LINE
    fitting = letters / sum(len(name) + 2 for name in worst_first[_FEW_ROWS:])
    for words, names in others.items():
        most = max(int(fitting * len(names)), 1)
        yield Text(f"{some(sorted(names, key=buildings.index), most)}.", f"{words.capitalize()}:")


def _buildings_table(folder: ResultFolder, judgement: Judgement, names: Sequence[str]) -> Table:
    risk, rows = judgement.risk, list[list[Cell]]()
    for name in names:
        building, chemical = risk.buildings[name], judgement.leading_chemical(name)
        judged = verdict(building)
        if folder.kind == "screen":
            verdicts = [
                each.buildings[name].verdict for each in folder.risks.values() if name in each.buildings
            ]
            if building.verdict == "exceeds":
                judged = replace(
                    judged, text=f"exceeds by {verdicts.count('exceeds')} of {len(verdicts)} models"
                )
        target = Value(risk.toxicity[chemical].target_concentration, _TARGET, chemical)
        leading = chemical, _deciding_air(judgement, name, chemical), target
        rows.append([name, judged, *judged_sums(building, risk), *leading])
    sums = (RISK[EFFECTS[effect]] for effect in shown_effects(risk))
    columns: tuple[str | Column | Quantity, ...] = (
        "building",
        Column("verdict"),
        *sums,
        Column("leading chemical"),
        _INDOOR,
        _TARGET.named("target"),
    )
    note = "The target is for that chemical alone. The verdict counts all. " * (len(risk.toxicity) > 1)
    if folder.kind == "screen":
        models = sorted({judgement.models[name] for name in names})
        note += f"The figures are those of the worst model: {listed(models)}."
    caption = "The verdict on each building" if len(names) == len(risk.buildings) else "The worst buildings"
    return Table(caption, columns, rows, note)


def _deciding_air(judgement: Judgement, building: str, chemical: str) -> Value:
    """Returns the indoor air behind the sum that decides. Over time, the hazard has a mean of its own."""
    risk = judgement.risk.buildings[building].chemicals[chemical]
    if (
        risk.chronic_concentration
        and not risk.under
        and judgement.deciding_effect(building) == "hazard_quotient"
    ):
        return Value(risk.chronic_concentration, RISK["chronic_concentration"], chemical)
    return breathed(risk, chemical)


def _tiles(run: ResultFolder, judgement: Judgement) -> Iterator[Entry]:
    display, risk, (name, chemical) = run.display, judgement.risk, judgement.deciding()
    indoor, target = _deciding_air(judgement, name, chemical), risk.toxicity[chemical].target_concentration
    remarks = (
        []
        if display.unit(_INDOOR, chemical) == TYPESET.unit(_INDOOR, chemical)
        else [amount(indoor, TYPESET)]
    )
    remarks += [] if target is None else [f"target {display.amount(target, _INDOOR, chemical)}"]
    yield Entry(f"{indoor.quantity.label}, {chemical}", indoor, "; ".join(remarks))
    source, attenuation = run.chemicals[chemical].source_concentration, BUILDING["attenuation_factor"]
    factor = (indoor.number or 0.0) / source
    remark = f"source {display.amount(source, SITE['source_concentration'], chemical)}"
    remark = "; ".join(filter(None, (error_remark(run.results[chemical], name, attenuation.key), remark)))
    yield Entry(attenuation.label, Value(factor, attenuation, under=indoor.under and factor), remark)
    sums = judged_sums(risk.buildings[name], risk)
    shares, shown = risk.shares(risk.buildings[name]), shown_effects(risk)
    nearest = sorted(shown, key=lambda effect: -shares.get(effect, 0.0))[:2]  # for which there is room
    for effect, total in zip(shown, sums, strict=True):
        if effect in nearest:
            limit = display.number(risk.targets[effect], total.quantity)
            yield Entry(total.quantity.label, total, f"target {limit}")


def _deciding_chemicals(display: Display, judgement: Judgement) -> Iterator[Text]:
    risk, name = judgement.risk, judgement.worst_first()[0]
    chemicals, parts = risk.buildings[name].chemicals, judgement.parts(name)
    if len(chemicals) < 2 or not any(parts.values()) or chemicals[judgement.leading_chemical(name)].under:
        return

    def indoors(chemical: str) -> str:
        return amount(_deciding_air(judgement, name, chemical), display)

    notable = [chemical for chemical, part in parts.items() if part >= min(_NOTABLE, max(parts.values()))]
    phrases = [f"{percent(parts[each])} from {each} ({indoors(each)})" for each in notable[:_MOST_NAMES]]
    effect = judgement.deciding_effect(name)
    total = _SUMS.get(effect) or RISK[EFFECTS[effect]].label
    worst = ", the worst building" * (len(risk.buildings) > 1)
    text = f"In “{name}”{worst}, the {total} decides."
    text += f" It comes {listed(phrases)}." * (effect not in _SUMS)
    if others := [
        each
        for each, share in risk.shares(risk.buildings[name]).items()
        if share > 1 and each in _EXCESSES and each != effect
    ]:
        text += f" Also, {listed([_EXCESSES[each] for each in others])}."
    if unassessed := [each for each in chemicals if risk.toxicity[each].target_concentration is None]:
        text += f" Not counted: {some([f'{indoors(each)} of {each}' for each in unassessed])}."
    yield Text(text, "Deciding chemicals.")


def _conditions(run: ResultFolder, judgement: Judgement) -> Iterator[Text]:
    """Yields what the answer of a run rests on, and cannot be read without."""
    name, chemical = judgement.deciding()
    result = run.results[chemical]
    if result.history:
        basis = judgement.risk.buildings[name].chemicals[chemical].notes[0]
        covered = f"The run covers {duration(result.history.times[-1])}. "
        yield Text(covered * (not basis.startswith("The run covers")) + basis, "Over time.")
    if shares := origin_shares(result, name):
        phrases = [f"{percent(share)} from {origin}" for origin, _, share in shares]
        yield Text(f"The {chemical} in “{name}” comes {some(phrases)}.", "Origin.")
    if has_oxygen(result):
        yield Text(_oxygen(result.buildings[name], name, run.display), "Oxygen.")
    if any(building.mitigation for building in result.buildings.values()):
        answer = result.buildings[name]
        text = "The verdict holds only while the fans run."
        if off := fans_off(answer, chemical):
            text += f" Without them, “{name}” has {amount(off, run.display)} of {chemical}."
        yield Text(text, "Mitigation.")


def _oxygen(answer: BuildingResult, building: str, display: Display) -> str:
    if answer.oxygen_shadow:
        return (
            f"“{building}” has an oxygen shadow: beneath {percent(answer.shadow_share or 0.0)} of its floor "
            "the oxygen is used up, and nothing degrades."
        )
    reach = (
        "the bottom"
        if answer.aerobic_depth is None
        else f"{display.amount(answer.aerobic_depth, DEPTH)} or deeper"
    )
    return f"Under “{building}” the oxygen reaches {reach}, and the answer rests on the decay there."


def fans_off(answer: BuildingResult, chemical: str) -> Value | None:
    """Returns a building's indoor air with the site's fans off, if that is known."""
    if off := answer.fans_off:
        return Value(off.indoor_concentration, _INDOOR, chemical, under=off.under.get(_INDOOR.key))
    fans = answer.mitigation
    return Value(fans.indoor_concentration_before, _INDOOR, chemical) if fans else None


def all_doubts(judgement: Judgement) -> list[str]:
    """Returns the doubts, first those that concern the most buildings, then those that hold a pass back."""
    buildings = judgement.risk.buildings
    order = sorted(judgement.worst_first(), key=lambda name: buildings[name].verdict != "doubtful")
    notes = doubt_notes({"": replace(judgement.risk, buildings={name: buildings[name] for name in order})})
    return sorted(
        notes.items, key=lambda item: -sum(item.endswith(each.doubts) for each in buildings.values())
    )


def _fitted(doubts: Sequence[str], lines: float) -> Notes:
    shown = list(doubts)
    while len(shown) > 1 and sum(map(_lines, shown)) + (len(shown) < len(doubts)) > lines:
        shown.pop()
    if more := len(doubts) - len(shown):
        shown.append(f"{more} more {'is' if more == 1 else 'are'} listed under “Warnings and assumptions”.")
    return Notes(shown, "Doubts")


def _lines(part: Block | str) -> float:
    """Returns the rough height of a part of the page, in lines of text."""
    match part:
        case Table():
            widths = (sum(len(formatted(row[n], TYPESET).text) for n in (0, 1, 4)) for row in part.rows)
            return 4 + sum(0.35 + 0.8 * math.ceil(width / 50) for width in widths) + _lines(part.note)
        case Verdict():
            return 1.25 * math.ceil(len(part.headline) / 62) + _lines(part.text)
        case Text():
            return _lines(part.lead + part.text) + 0.2
        case str():
            return math.ceil(len(part) / _LINE)
    return 5


def _quoted(names: Sequence[str]) -> str:
    return some([f"“{name}”" for name in names])


def some(items: Sequence[str], most: int = _MOST_NAMES) -> str:
    """Lists the items as a sentence does or, of a long list, the first few."""
    return listed(items if len(items) <= most + 1 else [*items[:most], f"{len(items) - most} more"])
