"""GeoJSON, which is read without GDAL so that a plain run need not load that."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely import Polygon

from vi3d.errors import InputError

_MAX_CORNERS = 100_000


class Feature(NamedTuple):
    """A feature as GeoJSON has them, to which those of the other formats are reduced too."""

    geometry: shapely.Geometry | None
    attributes: Mapping[str, object]
    layer: str = ""
    crs: str | None = None  # as the file has it
    unit: str | None = None  # of length, if a drawing states one


def read_geojson(text: str, path: Path) -> list[Feature]:
    try:
        data = json.loads(text)
        system = data.get("crs") or {}
        system = system if isinstance(system, str) else system.get("properties") or {}
        crs = system if isinstance(system, str) else system.get("name") or system.get("code")
        return [feature._replace(crs=str(crs) if crs else None) for feature in _features(data)]
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: {place}: not JSON: {error.msg}.") from None
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        detail = f"a {error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: not valid GeoJSON: {detail}.") from None


def _features(item: Any) -> Iterator[Feature]:
    if item["type"] == "FeatureCollection":
        for feature in item["features"]:
            yield from _features(feature)
    elif item["type"] == "Feature":
        properties = {
            key: value for key, value in (item.get("properties") or {}).items() if value is not None
        }
        tags = properties.get("tags")  # where some converters put those of OpenStreetMap
        attributes = {"id": item.get("id"), **(tags if isinstance(tags, dict) else {}), **properties}
        yield Feature(_geometry(item["geometry"]) if item.get("geometry") else None, attributes)
    else:
        yield Feature(_geometry(item), {})


def _geometry(item: Any) -> shapely.Geometry | None:
    """The shape of a GeoJSON geometry; None for an open line."""
    match item["type"]:
        case "GeometryCollection":
            return shapely.geometrycollections([_geometry(member) for member in item["geometries"]])
        case "MultiPolygon" | "MultiLineString" | "MultiPoint":
            members = ({"type": item["type"][5:], "coordinates": member} for member in item["coordinates"])
            return shapely.geometrycollections([_geometry(member) for member in members])
        case "Polygon":
            return _polygon(item["coordinates"])
        case "LineString" if item["coordinates"][0] == item["coordinates"][-1]:  # an outline from CAD
            return _polygon([item["coordinates"]])
        case "Point" if item["coordinates"]:
            return shapely.Point(*map(float, item["coordinates"][:2]))
    return None


def _polygon(rings: Any) -> Polygon:
    if sum(map(len, rings)) > _MAX_CORNERS:
        raise ValueError(f"a polygon has more than the limit of {_MAX_CORNERS:,} corners")
    shell, *holes = ([(float(x), float(y)) for x, y, *_ in ring] for ring in rings)
    values = (value for ring in (shell, *holes) for corner in ring for value in corner)
    if len(shell) < 3 or not all(abs(value) < 1e9 for value in values):
        raise ValueError("a polygon needs three corners or more, with finite coordinates")
    return shapely.remove_repeated_points(Polygon(shell, holes)) if len(set(shell)) > 2 else Polygon(shell)
