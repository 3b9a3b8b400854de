"""The outlines and points in a user's map, each with its name, in the map's own coordinates."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import shapely
from shapely import Point, Polygon

from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.tables.account import Account, choices_hint, quoted, with_file_name
from vi3d.tables.files.cells import cell_of, cell_text
from vi3d.tables.files.text import decode, read_bytes
from vi3d.tables.headings import column_of
from vi3d.tables.maps.features import Drawing, Feature
from vi3d.tables.maps.geojson import read_geojson
from vi3d.tables.maps.gis import format_of, read_gis
from vi3d.tables.maps.projection import WGS84, MapSystem, crs_name, find_crs
from vi3d.units.coordinates import coordinate_unit_size, looks_like_degrees

_MOST_FEATURES = 200_000


@dataclass(frozen=True)
class MapOptions:
    """A map file, and the options that a case gives for it. The fields are named for the case's keys."""

    path: Path
    layer: str | None = None
    crs: str | None = None
    unit: str | None = None
    name_column: str | None = None


class NamedShape(NamedTuple):
    label: str  # its name, with a number if others have that too
    names: tuple[str, ...]  # all by which it may be chosen, its own name first
    geometry: Polygon | Point
    layer: str
    tagged: bool  # as a building, in the manner of OpenStreetMap


@dataclass(frozen=True)
class Map:
    file: MapOptions
    system: MapSystem
    shapes: tuple[NamedShape, ...]
    left_out: tuple[tuple[str, int], ...]
    remark: str  # on its system
    warnings: tuple[str, ...]

    def named(self, name: str) -> list[NamedShape]:
        """The shapes that a name means. There is at least one."""
        for key in (name, name.strip().casefold()):
            if key in self._index:
                return self._index[key]
        hint = choices_hint(name, (shape.label for shape in self.shapes), 20)
        raise InputError(f'{self.file.path}: no polygon is named "{name}".{hint}')

    def one(self, name: str | None) -> NamedShape:
        """The shape of that name, or the only one."""
        shapes = self.shapes if name is None else self.named(name)
        if len(shapes) > 1:
            raise InputError(
                f"{self.file.path}: there are {len(shapes)} polygons" + f' named "{name}"' * bool(name) + ". "
                f"Set feature to one of: {quoted((shape.label for shape in shapes), 20)}."
            )
        return shapes[0]

    def account(self, used: Collection[str]) -> Account:
        """The record of how the map was read. `used` are the labels of the shapes that the case takes."""
        others = [shape.label for shape in self.shapes if shape.label not in used]
        left_out = (*self.left_out, *[(f"not chosen: {quoted(others, 6)}", len(others))] * bool(others))
        total = len(self.shapes) + sum(count for _, count in self.left_out)
        return Account(self.file.path.name, "shape", total, left_out, remarks=(self.remark,))

    @cached_property
    def _index(self) -> dict[str, list[NamedShape]]:
        """The shapes by name. An exact name goes before one in another letter case, and that before an id."""
        index: dict[str, list[NamedShape]] = {}
        for names_of in (
            lambda shape: {shape.label, shape.names[0]},
            lambda shape: {shape.label.casefold(), shape.names[0].casefold()},
            lambda shape: {name.casefold() for name in shape.names[1:]},
        ):
            taken = set(index)
            for shape in self.shapes:
                for name in names_of(shape) - taken:
                    index.setdefault(name, []).append(shape)
        return index


def is_map(path: Path) -> bool:
    """Whether a file is a map and not a table."""
    data = read_bytes(path)
    return bool(format_of(data)) or data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def read_map(file: MapOptions, kind: Literal["polygon", "point"] = "polygon") -> Map:
    """The polygons or the points of a map file, in any format that vi3d reads."""
    data = read_bytes(file.path)
    if data.startswith(b"AC10"):
        raise InputError(f"{file.path}: a DWG drawing. Save it as DXF.")
    by_gdal = format_of(data) is not None
    drawing = read_gis(data, file.path) if by_gdal else read_geojson(decode(data, str(file.path)), file.path)
    if len(drawing.features) > _MOST_FEATURES:
        raise InputError(f"{file.path}: more than the limit of {_MOST_FEATURES:,} features.")
    left_out: Counter[str] = Counter()
    pieces = list(_pieces(drawing, file, kind, left_out))
    if not pieces:
        raise InputError(f"{file.path}: there is no {kind} in it. {_layers_hint(drawing, file)}".strip())
    warnings: list[str] = []
    system, remark = _system(file, drawing, pieces, warnings)
    if by_gdal and system == MapSystem():
        warnings.append(
            "it names no map system or unit, and is read in those of site.crs, or else in metres. "
            f'If that is wrong, write map = {{ file = "{file.path.name}", unit = "ft" }}, or give its crs.'
        )
    shapes = _labelled(
        [(_names(feature, number, file), feature, geometry) for number, feature, geometry in pieces]
    )
    return Map(
        file, system, shapes, tuple(left_out.items()), remark, with_file_name(file.path.name, warnings)
    )


type _Piece = tuple[int, Feature, Polygon | Point]  # with the place of its feature in the file, from 1


def _pieces(drawing: Drawing, file: MapOptions, kind: str, left_out: Counter[str]) -> Iterator[_Piece]:
    drawn: set[tuple[str, bytes]] = set()
    for number, feature in enumerate(drawing.features, 1):
        if file.layer is not None and feature.layer.casefold() != file.layer.casefold():
            left_out[f'not on the layer "{file.layer}"'] += 1
            continue
        for geometry in list(_simple_parts(feature.geometry)) or [None]:
            if not isinstance(geometry, Polygon if kind == "polygon" else Point):
                left_out[f"no {kind}"] += 1
            elif (key := (str(feature.attributes), shapely.normalize(geometry).wkb)) in drawn:
                left_out["drawn twice, as an outline and its hatching are"] += 1
            else:
                drawn.add(key)
                yield number, feature, geometry


def _simple_parts(geometry: shapely.Geometry | None) -> Iterator[shapely.Geometry]:
    """The single shapes of which a geometry consists. A closed line counts as a polygon."""
    if hasattr(geometry, "geoms"):
        for member in shapely.get_parts(geometry):
            yield from _simple_parts(member)
    elif isinstance(geometry, shapely.LineString) and geometry.is_closed and len(geometry.coords) > 3:
        yield Polygon(geometry.coords)
    elif geometry is not None and not geometry.is_empty and all(map(math.isfinite, geometry.bounds)):
        yield geometry


def _layers_hint(drawing: Drawing, file: MapOptions) -> str:
    if file.layer is None:
        return "Open lines are passed over."
    return f"Its layers: {quoted(filter(None, (feature.layer for feature in drawing.features))) or 'none'}."


def _names(feature: Feature, number: int, file: MapOptions) -> tuple[str, ...]:
    texts = {key: _text(value) for key, value in feature.attributes.items()}
    by_role: dict[str, list[str]] = {}
    columns = (column_of("features", 0, str(key)) for key, text in texts.items() if text)
    for column in sorted(columns, key=lambda column: column.rank):
        by_role.setdefault(column.role, []).append(texts[column.heading])
    names = by_role.get("name", [])
    if file.name_column is not None:
        declared = [text for key, text in texts.items() if plain(key) == plain(file.name_column)]
        if not declared and number == 1:
            raise InputError(
                f'{file.path}: no attribute is "{file.name_column}". It has: {quoted(texts, 30)}.'
            )
        names = [*filter(None, declared), *names]
    if "house number" in by_role and "street" in by_role:
        names.append(f"{by_role['house number'][0]} {by_role['street'][0]}")
    return (*names, *by_role.get("id", []), str(number), *filter(None, [feature.layer]))


def _text(value: object) -> str:
    """An attribute as one line of visible characters."""
    value = value.item() if hasattr(value, "item") else value  # NumPy's numbers
    text = "" if isinstance(value, float) and math.isnan(value) else cell_text(cell_of(value))
    return text if text.isprintable() else "".join(filter(str.isprintable, text))


def _labelled(pieces: Sequence[tuple[tuple[str, ...], Feature, Polygon | Point]]) -> tuple[NamedShape, ...]:
    counts, seen = Counter(names[0].casefold() for names, _, _ in pieces), Counter[str]()
    shapes = []
    for names, feature, geometry in pieces:
        seen[key := names[0].casefold()] += 1
        label = names[0] if counts[key] == 1 else f"{names[0]} #{seen[key]}"
        tagged = feature.attributes.get("building") not in (None, "", "no")
        shapes.append(NamedShape(label, names, geometry, feature.layer, tagged))
    return tuple(shapes)


def _system(
    file: MapOptions, drawing: Drawing, pieces: Sequence[_Piece], warnings: list[str]
) -> tuple[MapSystem, str]:
    """The map's system, and a remark on how it is known. The case's keys override the file."""
    stated = {feature.crs for _, feature, _ in pieces}
    if len(stated) > 1:
        layers = quoted(feature.layer for _, feature, _ in pieces)
        raise InputError(
            f"{file.path}: its layers have different map systems. Set layer to one of: {layers}."
        )
    file_crs = _file_crs(stated.pop(), file)
    crs = find_crs(file.crs) if file.crs else file_crs
    if crs and file_crs and crs != file_crs:
        warnings.append(f"it says {crs_name(file_crs)}, but is read in {crs_name(crs)}, as the case says.")
    unit = file.unit or drawing.unit
    if crs and not (file.unit and not file.crs and crs == WGS84):
        remark = f"in {crs_name(crs)}, as the {'case' if file.crs else 'file'} says"
        return MapSystem(crs, coordinate_unit_size(file.unit) if file.unit else None), remark
    if unit:
        remark = f"in {unit}, as the {'case' if file.unit else 'file'} says"
        return MapSystem(None, coordinate_unit_size(unit)), remark
    if _in_degrees([geometry for _, _, geometry in pieces]):
        return MapSystem(WGS84), "in degrees of WGS 84, as its coordinates show"
    return MapSystem(), "it names no map system, and is read in the site's"


def _file_crs(text: str | None, file: MapOptions) -> str | None:
    if text is None or text.startswith(("LOCAL_CS", "ENGCRS")) or "Undefined geographic SRS" in text:
        return None
    try:
        return find_crs(text)
    except InputError as error:
        if file.crs or file.unit:
            return None
        remedy = f'map = {{ file = "{file.path.name}", crs = "EPSG:…" }}'
        raise InputError(f"{file.path}: {error} Write {remedy}, or give its unit there.") from None


def _in_degrees(geometries: Sequence[Polygon | Point]) -> bool:
    """Whether a map is in degrees. Most of its polygons decide, since one may be a whole county."""
    corners = [[(x, y) for x, y in shapely.get_coordinates(geometry).tolist()] for geometry in geometries]
    if isinstance(geometries[0], Point):
        return looks_like_degrees([point for (point,) in corners])
    return 2 * sum(map(looks_like_degrees, corners)) >= len(corners)
