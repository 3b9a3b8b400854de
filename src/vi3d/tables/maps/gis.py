"""Shapefiles, GeoPackages, KML and DXF, read by GDAL through pyogrio."""

import math
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import shapely

from vi3d.errors import InputError
from vi3d.tables.files.text import open_archive, read_bytes
from vi3d.tables.maps.geojson import Feature

_NAMES = {".shp": "a shapefile", ".gpkg": "a GeoPackage", ".kml": "KML", ".dxf": "DXF"}
_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_DXF_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 10: "yd", 14: "dm", 21: "US survey ft"}


def format_of(data: bytes) -> str | None:
    """The usual suffix for a map with these contents; None for any other file, GeoJSON too."""
    start = data[:4000]
    if start.startswith(b"\0\0\x27\x0a"):
        return ".shp"
    if start.startswith(b"SQLite format 3"):
        return ".gpkg"
    if start.startswith(b"PK\x03\x04"):
        return ".zip" if re.search(rb"(?i)\.(shp|kml)", data[-100_000:]) else None
    if re.match(rb"(\xef\xbb\xbf)?\s*(<\?xml.*?)?<(\w+:)?kml\b", start, re.DOTALL):
        return ".kml"
    is_dxf = re.match(rb"AutoCAD Binary DXF|(\xef\xbb\xbf)?(\s*999\s*\n.*\n)*\s*0\s*\n\s*SECTION", start)
    return ".dxf" if is_dxf else None


def companions(path: Path) -> list[Path]:
    """The files beside a shapefile that hold its index, its attributes and its map system."""
    if path.suffix.lower() != ".shp":
        return []
    spellings = ((path.with_suffix(suffix), path.with_suffix(suffix.upper())) for suffix in _COMPANIONS)
    return [file for pair in spellings for file in [spelling for spelling in pair if spelling.is_file()][:1]]


def read_gis(data: bytes, path: Path) -> list[Feature]:
    suffix = str(format_of(data))
    if suffix == ".zip":
        return [feature for files in _unpacked(data, path) for feature in _read_copy(files, path)]
    beside = {companion.suffix.lower(): read_bytes(companion) for companion in companions(path)}
    features = _read_copy({suffix: data} | beside, path)
    return _cad_outlines(features, data) if suffix == ".dxf" else features


def _unpacked(data: bytes, path: Path) -> Iterator[dict[str, bytes]]:
    """The files of the one shapefile in a zip file, or of each KML in a KMZ, by their suffix."""
    with open_archive(data, path, "a zip file") as (archive, members):
        names = {PurePosixPath(member): member for member in members}
        maps = [name for name in names if name.suffix.lower() in (".shp", ".kml")]
        if len(maps) > 1 and any(name.suffix.lower() == ".shp" for name in maps):
            raise InputError(f"{path}: this holds {len(maps)} maps. Unpack it, and name the file of one.")
        attached = [name for name in names if name.suffix.lower() in _COMPANIONS]
        for main in maps:
            files = [main, *(name for name in attached if name.with_suffix(main.suffix) == main)]
            yield {name.suffix.lower(): archive.read(names[name]) for name in files}


def _read_copy(files: dict[str, bytes], path: Path) -> list[Feature]:
    """The features of a map. GDAL reads a copy, since it goes by the suffix and may write beside a file."""
    suffix = next(ending for ending in files if ending in _NAMES)
    # A virtual data source would make GDAL open whatever other file or address it names.
    if format_of(files[suffix]) != suffix or b"OGRVRT" in files[suffix][:4000]:
        raise InputError(f"{path}: not readable as {_NAMES[suffix]}.")
    with tempfile.TemporaryDirectory() as folder:
        for ending, contents in files.items():
            Path(folder, f"map{ending}").write_bytes(contents)
        try:
            return _read(Path(folder, f"map{suffix}"))
        except (RuntimeError, ValueError, IndexError, shapely.errors.ShapelyError) as error:
            cause = str(error).replace(f"{folder}/map{suffix}", path.name).partition(";")[0].rstrip(".")
            raise InputError(f"{path}: not readable as {_NAMES[suffix]}: {cause}.") from None


def _read(path: Path) -> list[Feature]:
    import pyogrio

    features = []
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": not path.with_suffix(".shx").exists()})
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = [name for name, geometry_type in pyogrio.list_layers(path) if geometry_type]
            for layer in layers:
                meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer, force_2d=True)
                for index, shape in enumerate(shapely.from_wkb(shapes, on_invalid="fix")):
                    attributes = dict(zip(meta["fields"], (column[index] for column in columns), strict=True))
                    features.append(Feature(shape, attributes, "" if layer == "map" else layer, meta["crs"]))
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})
    return features


def _cad_outlines(entities: list[Feature], data: bytes) -> list[Feature]:
    """The outlines of a CAD drawing, named for their layers. Separate lines that close are joined."""
    features, lines = [], defaultdict(list)
    for geometry, attributes, *_ in entities:
        layer = str(attributes.get("Layer"))
        if geometry is None or attributes.get("PaperSpace") == 1:
            continue
        for piece in shapely.get_parts(shapely.get_parts(geometry)):
            if isinstance(piece, shapely.LineString) and _nearly_closed(piece):
                piece = shapely.Polygon(piece.coords[:-1])
            if isinstance(piece, shapely.LineString) and not piece.is_closed:
                lines[layer].append(shapely.set_precision(piece, 1e-6))
            else:
                features.append(Feature(piece, {"name": attributes.get("Text") or layer}, layer))
    for layer, segments in lines.items():
        outlines, *loose = shapely.polygonize_full(segments)
        features += [Feature(outline, {"name": layer}, layer) for outline in outlines.geoms]
        features += [Feature(None, {}, layer) for group in loose for _ in group.geoms]
    code = re.search(rb"\$INSUNITS\s+70\s+(\d+)|\$INSUNITS\0F\0?([\1-\x15])\0", data)
    unit = _DXF_UNITS.get(int(code[1] or code[2][0])) if code else None
    return [feature._replace(unit=unit) for feature in features]


def _nearly_closed(line: shapely.LineString) -> bool:
    """Whether a line ends so near its start that it was meant as a closed outline."""
    return len(line.coords) > 3 and math.dist(line.coords[0], line.coords[-1]) < 1e-3 * line.length
