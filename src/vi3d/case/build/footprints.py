"""Expands a `footprints` entry, which makes a building of every polygon in a map.

Before the case is read, the entry is replaced by one for each footprint, so nothing else need know of it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vi3d.case.build.maps import read_map_at
from vi3d.case.notes import CaseNotes
from vi3d.case.reading.keys import by_key, steps
from vi3d.case.reading.reader import SettingsReader
from vi3d.case.schema import Settings
from vi3d.case.schema.building import Building, Footprints
from vi3d.case.schema.common import MapFile, Shape
from vi3d.case.schema.parameters import SchemaTable, keys_of
from vi3d.errors import InputError, Problem
from vi3d.tables.account import quoted

if TYPE_CHECKING:
    from vi3d.tables.maps import reading as maps

type Data = Mapping[str, Any]


def expand_footprints(data: Data, notes: CaseNotes) -> Data:
    """The case's data with one entry for each footprint. `notes.footprint_entries` records its origin.

    A further entry with a footprint's name changes the shared values or, if it has a shape, stands alone.
    """
    groups = _footprint_entries(data)
    if not groups:
        return data
    entries = data["buildings"]
    tables = (entry for entry in entries if isinstance(entry, dict) and "footprints" not in entry)
    separate = {str(entry.get("name")): entry for entry in tables}
    buildings, merged = [], set()  # each building with the key of its entry; the entries that were merged in
    for key, entry in by_key("buildings", entries).items():
        for member in _buildings_of(entry, key, notes.folder) if key in groups else [entry]:
            changes = separate.get(member["name"], {}) if key in groups else {}
            if not changes.keys() & Shape.model_fields.keys():
                buildings.append((_merged(Building, member, changes) if changes else member, key))
                merged |= {id(changes)} if changes else set()
    kept = [(building, key) for building, key in buildings if id(building) not in merged]
    keyed = by_key("buildings", [building for building, _ in kept])
    origins = zip(keyed, (key for _, key in kept), strict=True)
    notes.footprint_entries = {key: origin for key, origin in origins if origin in groups}
    return {**data, "buildings": list(keyed.values())}


def ensure_entry(data: dict[str, Any], key: str, folder: Path, removing: bool = False) -> None:
    """Add an entry for the footprint that a key names, if it has none, so that a value can be set there."""
    path = steps(key)
    if path[0] != "buildings" or len(path) < 2 or not (groups := _footprint_entries(data)):
        return
    try:
        names = {
            member["name"] for at, entry in groups.items() for member in _buildings_of(entry, at, folder)
        }
    except InputError as error:  # its problems lie at other keys, so each is quoted whole
        raise InputError(*map(str, error.problems)) from None
    entries = [
        entry for entry in data["buildings"] if isinstance(entry, dict) and entry.get("name") == path[1]
    ]
    if path[1] not in names or any(entry.keys() & {"footprints", *Shape.model_fields} for entry in entries):
        return
    if removing:
        raise InputError(
            "this comes from an entry of footprints. Change that, or give the building its own entry."
        )
    if not entries:
        data["buildings"].append({"name": path[1]})


def merge_repeated(problems: list[Problem], groups: Mapping[str, str]) -> list[Problem]:
    """The problems, each once. One that several buildings of a `footprints` entry share moves to its key."""

    def at_entry(problem: Problem) -> Problem:
        for building, entry in groups.items():
            if problem.key.startswith(f"{building}."):
                return Problem(problem.cause, entry + problem.key.removeprefix(building))
        return problem

    moved = {problem: at_entry(problem) for problem in problems}
    counts = Counter(moved.values())
    return list(dict.fromkeys(new if counts[new] > 1 else problem for problem, new in moved.items()))


def _footprint_entries(data: Data) -> dict[str, Data]:
    """The entries that have `footprints`, by key."""
    entries = data.get("buildings")
    pairs = by_key("buildings", entries).items() if isinstance(entries, list) else ()
    return {key: entry for key, entry in pairs if isinstance(entry, dict) and "footprints" in entry}


def _buildings_of(entry: Data, key: str, folder: Path) -> Iterator[dict[str, Any]]:
    footprints_key, notes = f"{key}.footprints", CaseNotes(folder)
    footprints = SettingsReader(notes).settings(Footprints, entry["footprints"], footprints_key)
    if shapes := [name for name in entry if name in Shape.model_fields]:
        notes.refuse(key, f"footprints does not go with {' and '.join(shapes)}. Give only one.")
    chosen = []
    if footprints and not notes.problems:
        with notes.at(footprints_key):
            chosen = _chosen(footprints, read_map_at(footprints, f"{footprints_key}.file", notes))
    if notes.problems or footprints is None:
        raise InputError(*notes.problems)
    shared = {name: value for name, value in entry.items() if name != "footprints"}
    source = {
        name: value for name in MapFile.model_fields if (value := getattr(footprints, name)) is not None
    }
    for shape in chosen:
        unnamed = shape.label.partition(" #")[0].isdigit() and not footprints.name_column
        name = f"{entry.get('name', 'building')}-{shape.label}" if unnamed else shape.label
        yield shared | {"name": name, "map": source, "feature": shape.label}


def _chosen(footprints: Footprints, drawing: "maps.Map") -> list["maps.NamedShape"]:
    """The polygons that become buildings. If some have OpenStreetMap's building tag, only those do."""
    only, skip = (
        {shape.label for name in names for shape in drawing.named(name)}
        for names in (footprints.only, footprints.skip)
    )
    if only:
        shapes = [shape for shape in drawing.shapes if shape.label in only]
    else:
        shapes = [shape for shape in drawing.shapes if shape.tagged] or list(drawing.shapes)
    shapes = [shape for shape in shapes if shape.label not in skip]
    most, layers = keys_of(Settings)["buildings"].longest, [shape.layer for shape in shapes]
    if not only and not skip and len(set(layers)) > 1:
        raise InputError(
            f"{drawing.file.path}: which layer holds the buildings? Set layer to one of: {quoted(layers)}."
        )
    if not 0 < len(shapes) <= most:
        raise InputError(
            f"{drawing.file.path}: this makes {len(shapes)} buildings, and there may be 1 to {most}. Choose "
            f"them with only = [...], from {quoted(shape.label for shape in drawing.shapes)}."
        )
    return shapes


def _merged(table: type[SchemaTable], shared: Data, changes: Data) -> dict[str, Any]:
    """The shared values with one building's changes. Tables merge key by key; other values are replaced."""
    merged = dict(shared)
    for name, value in changes.items():
        key, before = keys_of(table).get(name), shared.get(name)
        if key and key.table and not key.container and isinstance(value, dict) and before is not None:
            before = before if isinstance(before, dict) else {str(key.table.shorthand): before}
            value = _merged(key.table, before, value)
        elif isinstance(value, dict) and isinstance(before, dict) and "distribution" not in value:
            value = before | value  # one chemical's value, or one parameter of a distribution
        merged[name] = value
    return merged
