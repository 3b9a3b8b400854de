"""The end of a report, which holds what a reviewer needs: warnings, assumptions, inputs and versions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from vi3d.output.blocks import Block, Column, Heading, Notes, Table, Text
from vi3d.output.report.folders import KINDS, ResultFolder
from vi3d.output.views.case import file_listings
from vi3d.units.conversion import from_si
from vi3d.units.display import display_in, typeset, unit_symbol
from vi3d.units.systems import System

_KINDS = {
    "m": "length",
    "m^2": "area",
    "m^3": "volume",
    "m^3/s": "flow",
    "Pa": "pressure",
    "K": "temperature",
}
_ASSUMPTIONS = (
    "Soil gas moves by Darcy's law, driven by the pressures that the case gives. The barometer pumps it only "
    "in a run through time that has its record. Wind on the ground and the vapor's density are left out.",
    "The vapor diffuses through gas and water, and is in equilibrium with water and soil at every point. "
    "Sorption is linear, and any decay is of first order. Only the aerobic decay of a case with oxygen stops "
    "where that is used up.",
    "Each layer or body of soil is uniform, and the whole site has one temperature.",
    "The air of a building is well mixed. Products indoors, sewers and other pathways that the case does not "
    "describe add nothing.",
    "A source keeps its concentration unless the case makes it decline or run out.",
    "These are results of a model. They are as good as its inputs, and do not replace measurements.",
)


def warnings_of(folders: Sequence[ResultFolder]) -> list[str]:
    """Returns the warnings of all cases and results, each once."""
    warnings: list[str] = []
    for folder in folders:
        others = folder.document.get("other_chemicals", {}).values()
        for record in (folder.record, folder.document, *others):
            warnings += record.get("warnings", ())
    return list(dict.fromkeys(warnings))


def caveat_blocks(folders: Sequence[ResultFolder], doubts: Sequence[str]) -> Iterator[Block]:
    if doubts:
        yield Heading("Doubts")
        yield Notes(doubts)
    yield Heading("Warnings")
    yield Notes(warnings) if (warnings := warnings_of(folders)) else Text("There were none.")
    yield Heading("Assumptions")
    yield Notes(_ASSUMPTIONS)


def input_blocks(folders: Sequence[ResultFolder]) -> Iterator[Block]:
    lead = folders[0]
    if lead.kind == "calibrate":
        return
    if not lead.record:
        yield Text("The folder has no inputs.json. Its case-resolved.toml, if any, lists the inputs.")
        return
    yield from _file_blocks(lead)
    groups: dict[str, list[list[str]]] = {}
    for row in lead.record["inputs"]:
        group, name = _split(row["key"])
        value = _used(row, lead.record.get("units", "SI"))
        groups.setdefault(group, []).append([name, row["given"], value, row["origin"]])
    rows = [row for group, members in groups.items() for row in ([group], *members)]
    columns = [
        Column("key", "key"),
        *(Column(heading, "remark") for heading in ("as given", "used", "origin")),
    ]
    yield Table("Every input, with its origin", columns, rows)
    for folder in folders[1:]:
        if differences := folder.differences(lead):
            yield Notes(differences, f"{KINDS[folder.kind]} ({folder.name}) departs from these inputs:")


def _file_blocks(folder: ResultFolder) -> Iterator[Block]:
    provenance = folder.provenance
    if provenance.map_system:
        yield Text(f"The site is drawn in {provenance.map_system}.", "Map.")
    if provenance.files:
        yield Heading("How the files were read")
        yield from file_listings(provenance)


def version_blocks(folders: Sequence[ResultFolder]) -> Iterator[Block]:
    rows = [
        [
            f"{KINDS[folder.kind]} ({folder.name})",
            folder.record.get("fingerprint", "")[:12],
            ", ".join(f"{name} {version}" for name, version in folder.document["versions"].items()),
        ]
        for folder in folders
    ]
    note = "The fingerprint is a hash of all inputs, and of the contents of the files that the case names."
    columns = ("result (folder)", Column("fingerprint", "key"), Column("versions", "remark"))
    yield Table("The results in this report", columns, rows, note)


def _split(key: str) -> tuple[str, str]:
    """Splits a key into the table, or the item of a list, in which it lies, and the rest."""
    lists = "layers|buildings|sources|pavements|bodies|probes|chemicals"
    item = r'\[\d+\]|\."(?:[^"\\]|\\.)*"|\.[^.]+'
    match = re.fullmatch(rf"((?:{lists})(?:{item})|[a-z]+)\.(.+)", key)
    return (match[1], match[2]) if match else ("case", key)


def _used(row: Mapping[str, Any], system: System) -> str:
    """Returns an input's value in SI or, in a US case, in the US unit of its kind if there is one."""

    def converted(value: Any) -> Any:
        return list(map(converted, value)) if isinstance(value, list) else from_si(value, unit)

    kind = "" if "permeability" in row["key"] else _KINDS.get(row["unit"], "")
    unit = display_in(system).units.get(kind, "")
    if unit and isinstance(row["value"], float | list):
        return f"{_shown(converted(row['value']))} {unit_symbol(unit)}"
    return f"{_shown(row['value'])} {unit_symbol(row['unit'])}".strip()


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_shown(item)}" for name, item in value.items())
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return typeset(value, 10 if 1e4 <= abs(value) < 1e7 else 4)  # a coordinate on a map needs every digit
    return str(value)
