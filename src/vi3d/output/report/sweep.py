"""A sweep: its figure, and a row for each case."""

from collections.abc import Iterator, Mapping
from typing import Any

from vi3d.output.report.blocks import Block, Notes, Table, Text, picture
from vi3d.output.report.parts import Part
from vi3d.output.report.risk import listed
from vi3d.output.report.units import Units, number, spelt
from vi3d.units.conversion import from_si
from vi3d.units.spelling import split_quantity

__all__ = ["sweep_blocks", "sweep_finding"]

_MOST_ROWS = 300

type _Record = Mapping[str, Any]


def sweep_finding(part: Part) -> str:
    cases, axes, units = part.document["cases"], part.document["axes"], part.units
    failed = sum(case["error"] is not None for case in cases)
    text = f"{len(cases)} cases vary {listed([axis['name'] for axis in axes])}" + f"; {failed} failed" * bool(
        failed
    )
    chemical = next(iter(units.molar_masses), "")
    found = [(each, case) for case in cases for each in case.get("buildings", {}).values()]
    if not found:
        return f"{text}."
    factors = sorted(each["attenuation_factor"] for each, _ in found)
    lowest, *_, highest = sorted(found * 2, key=lambda pair: pair[0]["indoor_concentration"])
    low, high = (pair[0]["indoor_concentration"] for pair in (lowest, highest))
    return (
        f"{text}. The attenuation factor ranges from {number(factors[0])} to {number(factors[-1])}, and "
        f"{chemical or 'the vapor'} indoors from {units.bare(low, 'air')} to {units.full(high, 'air')}. "
        f"It is lowest in case {lowest[1]['number']} and highest in case {highest[1]['number']}."
    )


def sweep_blocks(part: Part) -> Iterator[Block]:
    cases, axes, units = part.document["cases"], part.document["axes"], part.units
    yield from picture(part.folder / "sweep.png", "The cases of the sweep.")
    shown = [_unit(axis, cases[0]) for axis in axes]
    rows = [
        {"Case": str(case["number"])}
        | {
            f"{axis['name']} ({spelt(unit)})".removesuffix(" ()"): _place(
                case["place"][axis["name"]], unit, units
            )
            for axis, unit in zip(axes, shown, strict=True)
        }
        | row
        for case in cases
        for row in _rows(case, units)
    ]
    header = list(dict.fromkeys(name for row in rows for name in row))
    same = [name for name in ("Building", "Chemical") if len({row.get(name) for row in rows} - {None}) == 1]
    caption = ", ".join(["Cases", *(next(row[name] for row in rows if name in row) for name in same)])
    header = [name for name in header if name not in same]
    note = f"sweep.csv holds all {len(rows)} rows." if len(rows) > _MOST_ROWS else ""
    table = [[row.get(name, "") for name in header] for row in rows[:_MOST_ROWS]]
    yield Table(caption, [name.replace(".", ".\N{ZERO WIDTH SPACE}") for name in header], table, note=note)
    remarks: dict[str, list[str]] = {}
    for case in cases:
        for remark in [f"Failed: {case['error']}"] if case["error"] else case["warnings"]:
            remarks.setdefault(remark, []).append(str(case["number"]))
    if remarks:
        yield Text("", "Failures and warnings.")
        yield Notes([f"{_cases(numbers)}: {remark}" for remark, numbers in remarks.items()])


def _cases(numbers: list[str]) -> str:
    return (
        f"{len(numbers)} cases"
        if len(numbers) > 10
        else f"Case{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
    )


def _unit(axis: _Record, case: _Record) -> str:
    """That in which the axis was written."""
    if not axis["unit"] or isinstance(case["place"][axis["name"]], str):
        return ""
    return split_quantity(case["values"][axis["keys"][0]], "")[1] or axis["unit"]


def _place(value: float | str, unit: str, units: Units) -> str:
    if isinstance(value, str):
        return value
    molar_mass = next(iter(units.molar_masses.values()), None)
    return number(from_si(value, unit, molar_mass, units.temperature) if unit else value, 4)


def _rows(case: _Record, units: Units) -> Iterator[dict[str, str]]:
    if case["error"] is not None:
        yield {"Attenuation factor": "failed"}
        return
    for chemical, own in {next(iter(units.molar_masses), ""): case, **case["other_chemicals"]}.items():
        if not own["buildings"]:
            emitted = units.bare(own["emission_rate"], "mass rate")
            yield {"Chemical": chemical, f"Emission ({units.name('mass rate')})": emitted}
        for name, found in own["buildings"].items():
            row = {
                "Building": name,
                "Chemical": chemical,
                "Attenuation factor": number(found["attenuation_factor"]),
            }
            row[f"Indoor air ({units.name('air')})"] = units.bare(
                found["indoor_concentration"], "air", chemical
            )
            row[f"Gas flow ({units.name('flow')})"] = units.bare(found["soil_gas_flow"], "flow")
            if fans := found["mitigation"]:
                row[f"Fan flow ({units.name('flow')})"] = units.bare(fans["fan_flow"], "flow")
                row["Slab held"] = f"{100 * fans['slab_share_held']:.1f} %"
            yield row
