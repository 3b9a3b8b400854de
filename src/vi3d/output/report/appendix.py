"""What a reviewer needs: warnings, assumptions, every input with its origin, and versions."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from vi3d.output.report.blocks import Block, Heading, Notes, Table, Text
from vi3d.output.report.parts import KINDS, Part
from vi3d.output.report.units import number, spelt

__all__ = ["caveat_blocks", "input_blocks", "version_blocks", "warnings_of"]

_ASSUMPTIONS = (
    "Soil gas moves by Darcy's law, driven by the pressures that the case gives. Wind, changes of barometric "
    "pressure and the density of the vapor are left out.",
    "The vapor diffuses through gas and water, and is in equilibrium with water and soil at every point. "
    "Sorption is linear, and any decay is of first order and never short of oxygen.",
    "Each layer or body of soil is uniform, and the whole site has one temperature.",
    "The air of a building is well mixed. Products indoors, sewers and other pathways that the case does not "
    "describe add nothing.",
    "A source keeps its concentration unless the case makes it decline or run out.",
    "These are results of a model. They are as good as its inputs, and do not replace measurements.",
)


def warnings_of(parts: Sequence[Part]) -> list[str]:
    found: list[str] = []
    for part in parts:
        others = part.document.get("other_chemicals", {}).values()
        for record in (part.record, part.document, *others):
            found += record.get("warnings", ())
    return list(dict.fromkeys(found))


def caveat_blocks(parts: Sequence[Part]) -> Iterator[Block]:
    yield Heading("Warnings")
    yield Notes(warnings) if (warnings := warnings_of(parts)) else Text("There were none.")
    yield Heading("Assumptions")
    yield Notes(_ASSUMPTIONS)


def input_blocks(parts: Sequence[Part]) -> Iterator[Block]:
    lead = parts[0]
    if lead.kind == "calibrate":
        return
    if not lead.record:
        yield Text("The folder has no inputs.json. Its case-resolved.toml, if any, lists the inputs.")
        return
    yield from _file_blocks(lead)
    groups: dict[str, list[list[str]]] = {}
    for row in lead.record["inputs"]:
        group, name = _split(row["key"])
        value = f"{_shown(row['value'])} {spelt(row['unit'])}".strip()
        groups.setdefault(group, []).append([name, row["given"], value, row["origin"]])
    rows = [row for group, own in groups.items() for row in ([group], *own)]
    yield Table("Every input, with its origin", ["Key", "As given", "Used (SI)", "Origin"], rows, "ksss")
    for part in parts[1:]:
        if differences := part.differences(lead):
            yield Text("", f"{KINDS[part.kind]} ({part.name}) departs from these inputs:")
            yield Notes(differences)


def _file_blocks(part: Part) -> Iterator[Block]:
    provenance = part.provenance
    if provenance.map_system:
        yield Text(f"The site is drawn in {provenance.map_system}.", "Map.")
    rows = [
        row
        for each in provenance.files
        for row in ([f"{each.key}: {each.origin}"], *map(list, each.statements))
    ]
    if rows:
        yield Table("How the files were read", ["File", "What was made of it"], rows, "ls")


def version_blocks(parts: Sequence[Part]) -> Iterator[Block]:
    rows = [
        [
            f"{KINDS[part.kind]} ({part.name})",
            part.record.get("fingerprint", "")[:12],
            ", ".join(f"{name} {version}" for name, version in part.document["versions"].items()),
        ]
        for part in parts
    ]
    note = "The fingerprint is a hash of all inputs, and of the contents of the files that the case names."
    yield Table(
        "The results in this report", ["Result (folder)", "Fingerprint", "Versions"], rows, "lks", note
    )


def _split(key: str) -> tuple[str, str]:
    """The table or the item of a list that a key lies in, and the rest."""
    lists = "layers|buildings|sources|pavements|bodies|probes|chemicals"
    item = r'\[\d+\]|\."(?:[^"\\]|\\.)*"|\.[^.]+'
    match = re.fullmatch(rf"((?:{lists})(?:{item})|[a-z]+)\.(.+)", key)
    return (match[1], match[2]) if match else ("case", key)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_shown(item)}" for name, item in value.items())
    if isinstance(value, bool):
        return str(value).lower()
    return (
        number(value, 4 if abs(value) < 1e4 or abs(value) >= 1e7 else 10)
        if isinstance(value, float)
        else str(value)
    )
