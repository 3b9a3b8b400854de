"""The view of a fit: whether it explains the data, its inputs, each measured value, and the answer."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from vi3d.case import Case
from vi3d.case.observations import PRESSURES
from vi3d.case.reading.distributions import WrittenUnit
from vi3d.output.blocks import (
    Block,
    Cell,
    Column,
    Notes,
    Table,
    Text,
    Tone,
    Toned,
    Value,
    Verdict,
    listed,
    picture,
)
from vi3d.output.views import measurements, uncertainty
from vi3d.output.views.risk import NOT_ASSESSED, VERDICTS
from vi3d.studies.fitting.records import COVERAGE, Comparison, Fit, FittedBuilding, FittedInput, Interval
from vi3d.tables.account import counted
from vi3d.units.display import PURE_NUMBER, Display, Quantity, percent, unit_symbol

type InputUnits = Mapping[str, WrittenUnit]  # by key
type _Headings = list[str | Column]

INPUTS_FILE, MEASUREMENTS_FILE = "fitted-inputs.csv", "fitted-measurements.csv"
CSV_FILES = (INPUTS_FILE, MEASUREMENTS_FILE, "fitted-buildings.csv", "correlations.csv")
FIGURE_FILES = ("fitted-measurements.png", "fitted-inputs.png")
INTERVAL = f"{100 * COVERAGE:.0f} % interval"
UNEXPLAINED = "UNEXPLAINED: do not rely on this fit."

_ENDS = tuple(f"{50 + side * 50 * COVERAGE:.0f} %" for side in (-1, 1))
_NUMBER = replace(PURE_NUMBER, digits=3)
_MOST_ON_TERMINAL = 40  # measured values
_STRONG = 0.7  # a correlation that a report names
_WORST_FIRST = ("exceeds", "doubtful", "incomplete", "meets")


def fit_summary(case: Case, fit: Fit) -> Iterator[Block]:
    """Yields what `vi3d fit` prints. That a fit is unexplained stands first and last."""
    yield Text(f"{case.title}\n{_size(fit)}")
    yield from status_blocks(fit)
    yield inputs_table(fit, case.written_units, case.display)
    yield measurements_table(fit, case.display).shortened(_MOST_ON_TERMINAL, MEASUREMENTS_FILE)
    yield from building_blocks(fit, case.display)
    if not fit.explained:
        yield Text(UNEXPLAINED)


def fit_warnings(case: Case, fit: Fit) -> list[str]:
    """Returns the warnings that neither reading the case nor the summary has given."""
    return [
        warning
        for warning in fit.warnings
        if warning not in (*case.warnings, *fit.undetermined, fit.statement)
    ]


def headline(fit: Fit) -> Toned:
    if not fit.explained:
        return Toned(UNEXPLAINED, "bad")
    if not fit.converged:
        return Toned("The fit did not converge. Do not rely on it.", "bad")
    if fit.undetermined:
        return Toned("The fit explains the data, but they leave inputs undetermined.", "open")
    return Toned("The fit explains the data.", "strong")


def status_blocks(fit: Fit) -> Iterator[Block]:
    status = headline(fit)
    yield Verdict(status.text, fit.statement, status.tone)
    yield Notes(fit.undetermined, "Undetermined")


def answer_blocks(fit: Fit, display: Display) -> Iterator[Block]:
    """Yields the first page of a report that the fit leads."""
    yield from status_blocks(fit)
    if fit.buildings:
        rows = [_answer_row(name, building, display) for name, building in _worst_first(fit)]
        columns: _Headings = [
            "building",
            Column("verdict"),
            "chance of exceeding a target",
            Column("indoor air"),
        ]
        table = Table("The fitted answer", columns, rows, f"In brackets is the {INTERVAL}.")
        yield table.shortened(6, "the section on the fit")
        yield _doubts(fit)


def report_blocks(fit: Fit, folder: Path, display: Display, units: InputUnits) -> Iterator[Block]:
    yield Text(
        f"{_size(fit)}, by least squares on logarithms. The distributions in the case are the priors. The "
        "intervals hold if the model suits the site and the measured values have the errors that are stated. "
        f"{headline(fit).text}"
    )
    yield inputs_table(fit, units, display)
    yield from picture(folder / FIGURE_FILES[1], "Each input's interval, within its prior.")
    yield measurements_table(fit, display)
    yield from picture(folder / FIGURE_FILES[0], "Computed against measured values.")
    yield from building_blocks(fit, display)
    if len(fit.inputs) > 1:
        yield _strong_correlations(fit)


def finding(fit: Fit, display: Display) -> str:
    """Returns whether the data are explained, and the indoor air of the worst building."""
    sentences = [headline(fit).text]
    if open_inputs := [key for key, each in fit.inputs.items() if each.determined == "no"]:
        sentences.append(f"Undetermined: {listed(open_inputs)}.")
    for name, building in _worst_first(fit)[:1]:
        sentences.append(f"Indoor air in “{name}” holds {_indoor_air(building, display)}.")
    return " ".join(sentences)


def interval_text(fitted: FittedInput, unit: WrittenUnit, display: Display) -> str:
    """Returns an input's interval in the unit in which it was written, as in "1.2 to 3.4 darcy"."""
    low, high = (display.number(unit.of(end), _digits(fitted, unit)) for end in (fitted.low, fitted.high))
    return f"{low} to {high} {unit_symbol(unit.name)}".rstrip()


def value_text(fitted: FittedInput, unit: WrittenUnit, display: Display) -> str:
    return display.number(unit.of(fitted.value), _digits(fitted, unit))


def inputs_table(fit: Fit, units: InputUnits, display: Display) -> Table:
    rows: list[list[Cell]] = []
    for key, each in fit.inputs.items():
        unit, tone = units[key], _tone(each.determined == "no")
        numbers = (each.prior.median, each.value, each.low, each.high)
        values = (Value(unit.of(number), _digits(each, unit)) for number in numbers)
        rows.append([key, unit_symbol(unit.name), *values, Toned(each.determined, tone)])
    columns: _Headings = [
        Column("input", "key"),
        Column("unit"),
        "prior",
        "fitted",
        *_ENDS,
        Column("determined"),
    ]
    return Table(f"The fitted inputs, with their {INTERVAL}s", columns, rows)


def measurements_table(fit: Fit, display: Display) -> Table:
    rows: list[list[Cell]] = []
    conditions = dict.fromkeys(each.condition for each in fit.measurements)
    for condition in sorted(conditions, key=bool):
        if list(conditions) != [""]:
            rows.append([f"{condition or 'as the case is'}:"])
        for each in (each for each in fit.measurements if each.condition == condition):
            quantity = quantity_of(each, display)
            label = quantity.named(each.chemical if each.quantity == "soil_gas" else _label(each))
            values = [Value(number, quantity, each.chemical) for number in (each.computed, each.left_out)]
            misfits = (_signed(misfit, 1, display) for misfit in (each.misfit, each.left_out_misfit))
            measured = Value(each.measured, quantity, each.chemical, below=not each.detected)
            fault = Toned("at fault" * each.at_fault, "bad")
            rows.append(
                [each.name, label, measured, values[0], next(misfits), values[1], next(misfits), fault]
            )
    columns: _Headings = [
        "place",
        Column("what"),
        "measured",
        "computed",
        "misfit",
        "left out",
        "its misfit",
        Column(""),
    ]
    note = "“Left out” is computed by a fit to all the other values. A misfit is counted in errors, and "
    note += "is large beyond 2."
    if any(each.quantity in PRESSURES for each in fit.measurements):
        note += " A suction is negative."
    return Table("Computed against measured", columns, rows, note)


def building_blocks(fit: Fit, display: Display) -> Iterator[Block]:
    for name, building in fit.buildings.items():
        rows: list[list[Cell]] = []
        for key, chemical, interval in _intervals(building):
            quantity = display.own(uncertainty.QUANTITIES[key], chemical)
            label = {"indoor_concentration": chemical, "attenuation_factor": f"α of {chemical}"}.get(key)
            rows.append(
                [quantity.named(label or quantity.label), *_values(building, interval, quantity, chemical)]
            )
        chance = building.chance_of_exceeding
        note = f"Verdict: {_verdict(building).text}."
        note += "" if chance is None else f" The chance of exceeding a target is {percent(chance)}."
        yield Table(f"Indoor air in {name}, with its {INTERVAL}", ["", "fitted", *_ENDS], rows, note)
    yield _doubts(fit)


def quantity_of(comparison: Comparison, display: Display) -> Quantity:
    return replace(display.own(measurements.QUANTITIES[comparison.quantity], comparison.chemical), digits=3)


def csv_tables(fit: Fit, units: InputUnits, display: Display) -> dict[str, Table]:
    correlations: list[list[Cell]] = [
        [key, *(round(row[other], 6) for other in fit.inputs)] for key, row in fit.correlations.items()
    ]
    tables = (
        _inputs_csv(fit, units),
        _measurements_csv(fit, display),
        _buildings_csv(fit),
        Table("", ["input", *fit.inputs], correlations),
    )
    return dict(zip(CSV_FILES, tables, strict=True))


def _inputs_csv(fit: Fit, units: InputUnits) -> Table:
    rows: list[list[Cell]] = []
    for key, each in fit.inputs.items():
        prior = each.prior.quantile([0.5, 0.5 - COVERAGE / 2, 0.5 + COVERAGE / 2]).tolist()
        values = (Value(units[key].of(n), PURE_NUMBER) for n in (each.value, each.low, each.high, *prior))
        rows.append([key, units[key].name, *values, each.determined, _yes(fit.explained)])
    columns = ["fitted", "low", "high", "prior median", "prior low", "prior high", "determined"]
    return Table("", ["input", "unit", *columns, "data explained"], rows)


def _measurements_csv(fit: Fit, display: Display) -> Table:
    rows: list[list[Cell]] = []
    for each in fit.measurements:
        quantity = quantity_of(each, display)
        amounts = (Value(n, quantity) for n in (each.measured, each.before, each.computed, each.left_out))
        share = (
            (each.left_out - each.measured) / abs(each.measured) if each.detected and each.measured else None
        )
        numbers = (Value(n, PURE_NUMBER) for n in (each.error, each.misfit, each.left_out_misfit, share))
        flags = _yes(each.detected), _yes(each.at_fault)
        rows.append([each.name, each.condition, each.chemical, quantity, *amounts, *numbers, *flags])
    columns = [
        "place",
        "condition",
        "chemical",
        "quantity",
        "measured",
        "before the fit",
        "computed",
        "left out",
    ]
    columns += ["relative error", "misfit", "misfit when left out", "relative error when left out"]
    return Table("", [*columns, "detected", "at fault"], rows)


def _buildings_csv(fit: Fit) -> Table:
    rows: list[list[Cell]] = []
    for name, building in fit.buildings.items():
        answer = building.verdict, Value(building.chance_of_exceeding, PURE_NUMBER), _yes(fit.explained)
        for key, chemical, interval in _intervals(building):
            quantity = uncertainty.QUANTITIES[key]
            rows.append(
                [name, chemical or "sum", quantity, *_values(building, interval, quantity, chemical), *answer]
            )
    columns = ["building", "chemical", "quantity", "fitted", "low", "high", "verdict"]
    return Table("", [*columns, "chance of exceeding a target", "data explained"], rows)


def _size(fit: Fit) -> str:
    count = len({each.condition for each in fit.measurements})
    under = f" under {count} conditions" * (count > 1)
    data = counted(len(fit.measurements), "measured value")
    return f"{counted(len(fit.inputs), 'input')} fitted to {data}{under}"


def _intervals(building: FittedBuilding) -> Iterator[tuple[str, str, Interval]]:
    """Yields each result after its key and its chemical, which is empty for a sum."""
    for key in ("indoor_concentration", "attenuation_factor"):
        yield from ((key, chemical, interval) for chemical, interval in getattr(building, key).items())
    yield from (
        (key, "", each) for key in ("cancer_risk", "hazard_index") if (each := getattr(building, key))
    )


def _values(building: FittedBuilding, interval: Interval, quantity: Quantity, chemical: str) -> list[Value]:
    numbers = (interval.value, interval.low, interval.high)
    return [Value(n, quantity, chemical, under=n if chemical in building.under else None) for n in numbers]


def _indoor_air(building: FittedBuilding, display: Display) -> str:
    indoor, phrases = uncertainty.QUANTITIES["indoor_concentration"], []
    for chemical, interval in building.indoor_concentration.items():
        ends = " to ".join(display.number(end, indoor, chemical) for end in (interval.low, interval.high))
        amount = display.amount(interval.value, indoor, chemical)
        phrases.append(
            f"under {amount} of {chemical}"
            if chemical in building.under
            else f"{amount} of {chemical} ({ends})"
        )
    return listed(phrases if len(phrases) <= 4 else [*phrases[:3], f"{len(phrases) - 3} more chemicals"])


def _answer_row(name: str, building: FittedBuilding, display: Display) -> list[Cell]:
    chance = building.chance_of_exceeding
    return [
        name,
        _verdict(building),
        "" if chance is None else percent(chance),
        _indoor_air(building, display),
    ]


def _verdict(building: FittedBuilding) -> Toned:
    return Toned(NOT_ASSESSED, "open") if building.chance_of_exceeding is None else VERDICTS[building.verdict]


def _worst_first(fit: Fit) -> list[tuple[str, FittedBuilding]]:
    return sorted(
        fit.buildings.items(),
        key=lambda item: (_WORST_FIRST.index(item[1].verdict), -(item[1].chance_of_exceeding or 0.0)),
    )


def _doubts(fit: Fit) -> Notes:
    names: dict[str, list[str]] = {}
    for name, building in _worst_first(fit):
        for doubt in building.doubts:
            names.setdefault(doubt, []).append(name)
    items = [f"{listed(own)}: " * (len(own) < len(fit.buildings)) + doubt for doubt, own in names.items()]
    return Notes([item for item in items if item != fit.statement], "Doubts")


def _strong_correlations(fit: Fit) -> Notes:
    keys = list(fit.inputs)
    pairs = [(one, other) for index, one in enumerate(keys) for other in keys[index + 1 :]]
    items = [
        f"{one} and {other} are correlated by {fit.correlations[one][other]:.2f}."
        for one, other in pairs
        if abs(fit.correlations[one][other]) >= _STRONG
    ]
    return Notes(items, "Inputs that the data tell apart poorly")


def _digits(fitted: FittedInput, unit: WrittenUnit) -> Quantity:
    """A number with three digits, or as many as tell the ends of a narrow interval apart."""
    width = abs(unit.of(fitted.high) - unit.of(fitted.low))
    ratio = abs(unit.of(fitted.value)) / width if width > 0 else 1.0
    return replace(_NUMBER, digits=min(max(3, len(f"{ratio:.0f}") + 1), 10))


def _label(comparison: Comparison) -> str:
    label = measurements.QUANTITIES[comparison.quantity].label
    return {
        "indoor_air": f"{comparison.chemical} indoors",
        "entry_rate": f"entry of {comparison.chemical}",
    }.get(comparison.quantity, label)


def _signed(number: float, decimals: int, display: Display) -> str:
    text = f"{number:+z.{decimals}f}" if math.isfinite(number) else ""
    return text.replace("-", "−") if display.typeset else text


def _tone(is_open: bool) -> Tone:
    return "open" if is_open else ""


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"
