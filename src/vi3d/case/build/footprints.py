"""One entry that makes a building of every footprint in a map.

Before the case is read, the entry is replaced by one for each footprint, so nothing else need know of it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vi3d.case.build.maps import read_map_at
from vi3d.case.notes import Notes
from vi3d.case.reading.keys import by_key, steps
from vi3d.case.reading.reader import Reader
from vi3d.case.schema import Settings
from vi3d.case.schema.building import Building, Footprints
from vi3d.case.schema.common import MapFile, Shape
from vi3d.case.schema.parameters import SchemaTable, keys_of
from vi3d.errors import InputError, Problem
from vi3d.tables.account import quoted

if TYPE_CHECKING:
    from vi3d.tables.maps import reading as maps

type Data = Mapping[str, Any]


def expanded(data: Data, notes: Notes) -> Data:
    """The case's data with an entry for each footprint. `notes.groups` gets the entry that each came from.

    A further entry with a footprint's name changes the shared values or, if it has a shape, stands alone.
    """
    groups = _groups(data)
    if not groups:
        return data
    entries = data["buildings"]
    own = {
        str(each.get("name")): each for each in entries if isinstance(each, dict) and "footprints" not in each
    }
    buildings, sources, merged = [], [], set()
    for key, entry in by_key("buildings", entries).items():
        for member in _members(entry, key, notes.folder) if key in groups else [entry]:
            changes = own.get(member["name"], {}) if key in groups else {}
            if not changes.keys() & Shape.model_fields.keys():
                buildings.append(_merged(Building, member, changes) if changes else member)
                sources.append(key)
                merged |= {id(changes)} if changes else set()
    kept = [(each, key) for each, key in zip(buildings, sources, strict=True) if id(each) not in merged]
    keys = by_key("buildings", [each for each, _ in kept])
    notes.groups = {key: source for key, (_, source) in zip(keys, kept, strict=True) if source in groups}
    return {**data, "buildings": [each for each, _ in kept]}


def make_room(data: dict[str, Any], key: str, folder: Path, removing: bool = False) -> None:
    """Adds an entry for the footprint that a key names, if it has none, so that a value can be set there."""
    path = steps(key)
    if path[0] != "buildings" or len(path) < 2 or not (groups := _groups(data)):
        return
    try:
        names = {member["name"] for at, entry in groups.items() for member in _members(entry, at, folder)}
    except InputError as error:  # its problems lie at other keys, so each is quoted whole
        raise InputError(*map(str, error.problems)) from None
    entries = [each for each in data["buildings"] if isinstance(each, dict) and each.get("name") == path[1]]
    if path[1] not in names or any(each.keys() & {"footprints", *Shape.model_fields} for each in entries):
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


def _groups(data: Data) -> dict[str, Data]:
    """The entries that have `footprints`, by key."""
    entries = data.get("buildings")
    pairs = by_key("buildings", entries).items() if isinstance(entries, list) else ()
    return {key: entry for key, entry in pairs if isinstance(entry, dict) and "footprints" in entry}


def _members(entry: Data, key: str, folder: Path) -> Iterator[dict[str, Any]]:
    place, notes = f"{key}.footprints", Notes(folder)
    given = Reader(notes, lambda name: (None, 0.0)).settings(Footprints, entry["footprints"], place)
    if shapes := [name for name in entry if name in Shape.model_fields]:
        notes.refuse(key, f"footprints does not go with {' and '.join(shapes)}. Give only one.")
    chosen = []
    if given and not notes.problems:
        with notes.at(place):
            chosen = _chosen(given, read_map_at(given, f"{place}.file", notes))
    if notes.problems or given is None:
        raise InputError(*notes.problems)
    shared = {name: value for name, value in entry.items() if name != "footprints"}
    source = {name: value for name in MapFile.model_fields if (value := getattr(given, name)) is not None}
    for shape in chosen:
        unnamed = shape.label.partition(" #")[0].isdigit() and not given.name_column
        name = f"{entry.get('name', 'building')}-{shape.label}" if unnamed else shape.label
        yield shared | {"name": name, "map": source, "feature": shape.label}


def _chosen(given: Footprints, drawing: "maps.Map") -> list["maps.Shape"]:
    """Where some polygons are tagged as buildings, as in OpenStreetMap, the others are passed over."""
    only, skip = (
        {shape.label for name in names for shape in drawing.named(name)} for names in (given.only, given.skip)
    )
    if only:
        shapes = [shape for shape in drawing.shapes if shape.label in only]
    else:
        shapes = [shape for shape in drawing.shapes if shape.tagged] or list(drawing.shapes)
    shapes = [shape for shape in shapes if shape.label not in skip]
    most, layers = keys_of(Settings)["buildings"].parameter.longest, [shape.layer for shape in shapes]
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
    """A table within a building is changed key by key. Any other value is replaced whole."""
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
