"""The view of a run's sensitivities: the inputs on which α depends, and where the soil matters."""

from collections.abc import Iterator, Sequence
from textwrap import fill

from vi3d.output.blocks import Block, Cell, Column, Table, Text, Value, listed
from vi3d.output.result_file import ChemicalResult
from vi3d.results import Result
from vi3d.results.quantities import SENSITIVITY
from vi3d.units.display import Display

SENSITIVITIES_FILE = "sensitivities.csv"

_ON_THE_TERMINAL, _WIDTH = 8, 110  # inputs, and characters
_NEGLIGIBLE = 0.005  # which no ranking shows
_MOST_NAMED = 6  # inputs that are left out
_OF_ALPHA, _OF_AIR = SENSITIVITY["sensitivities"], SENSITIVITY["indoor"]
_MEANING = "Each figure is the percent by which the answer rises if that input alone rises by 1 %."

type PlanUnit = tuple[str, float]  # the unit of x and y, with its length in metres


def mapped_building(result: Result) -> str | None:
    """Returns the building with the most vapor, whose soil is mapped. None if there are no sensitivities."""
    names = result.sensitivities or ()
    return max(names, key=lambda name: result.buildings[name].indoor_concentration, default=None)


def sensitivities_csv(chemicals: Sequence[ChemicalResult]) -> Table:
    rows: list[list[Cell]] = [
        [building, chemical.name, key, *_figures(chemical.result, building, key)]
        for chemical in chemicals
        for building, own in (chemical.result.sensitivities or {}).items()
        for key in own
    ]
    return Table("", ["building", Column("chemical"), Column("input"), _OF_ALPHA, _OF_AIR], rows)


def terminal_blocks(chemical: ChemicalResult, display: Display, plan_unit: PlanUnit) -> Iterator[Block]:
    if building := mapped_building(chemical.result):
        yield ranking(chemical, building, _ON_THE_TERMINAL)
        yield Text(fill(" ".join(probe_advice(chemical.result, building, display, plan_unit)), _WIDTH))
    elif chemical.result.sensitivities is not None:
        yield Text(
            f"There are no sensitivities for {chemical.name}: no building has enough of it to resolve."
        )


def ranking(chemical: ChemicalResult, building: str, most: int) -> Table:
    """Returns the inputs with the most effect on α, and after them the source's strength if it has none."""
    result = chemical.result
    own = (result.sensitivities or {})[building]
    keys = [key for key, value in own.items() if abs(value) >= _NEGLIGIBLE][:most]
    strengths = [key for key, value in result.source_sensitivities.items() if abs(value - 1) < 1e-4]
    keys += [key for key in strengths[:1] if key not in keys]
    notes = [_MEANING]
    if "site.temperature" in keys:
        notes.append("Temperature counts in kelvin, of which 1 % is about 3 °C.")
    if left_out := list(result.sensitivities_left_out):
        if len(left_out) > _MOST_NAMED:
            left_out[_MOST_NAMED - 1 :] = [f"{len(left_out) - _MOST_NAMED + 1} more"]
        notes.append(f"Left out, since a change would part faces that are flush: {listed(left_out)}.")
    notes.append(f"Positions and angles have no such figure. All others are in {SENSITIVITIES_FILE}.")
    return Table(
        f"What {chemical.name} in “{building}” depends on most",
        ["input", _OF_ALPHA, _OF_AIR],
        [[key, *_figures(result, building, key)] for key in keys],
        " ".join(notes),
    )


def probe_advice(result: Result, building: str, display: Display, plan_unit: PlanUnit) -> list[str]:
    """Returns sentences on where a test of the soil would tell the most about α. The first stands alone."""
    places = sorted(result.sensitive_soil.get(building, {}).items(), key=lambda item: -item[1].influence)
    (unit, size), sentences = plan_unit, list[str]()
    for name, soil in (place for place in places if place[1].influence >= _NEGLIGIBLE):
        depth, top, bottom = (display.length(each, 2) for each in (soil.depth, soil.top, soil.bottom))
        place = f"near x = {soil.x / size:z.1f} {unit}, y = {soil.y / size:z.1f} {unit}, {depth} deep"
        volume = display.measure(soil.volume, "volume", "m^3", 2)
        sentences += [
            f"Its {name} is best tested {place}."
            if sentences
            else f"For “{building}” the next probe belongs {place}, to test the soil's {name}.",
            f"Half of its influence lies in {volume} of soil, {top} to {bottom} deep.",
        ]
    if sentences and result.statistics.copies > 1:
        sentences.append("The site is symmetric, so the mirror image of a place serves as well.")
    return sentences or [f"Neither the soil's permeability nor its diffusivity matters much to “{building}”."]


def _figures(result: Result, building: str, key: str) -> list[Value]:
    of_alpha = (result.sensitivities or {})[building][key]
    of_air = round(of_alpha + result.source_sensitivities.get(key, 0.0), 6)
    return [Value(of_alpha, _OF_ALPHA), Value(of_air, _OF_AIR)]
