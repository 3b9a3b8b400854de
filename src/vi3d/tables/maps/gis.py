"""Shapefiles, GeoPackages, KML and DXF, read by GDAL through pyogrio."""

import math
import re
import tempfile
import warnings
import zipfile
from collections import defaultdict
from pathlib import Path, PurePosixPath

import shapely

from vi3d.errors import InputError
from vi3d.tables.files.text import open_archive, read_bytes
from vi3d.tables.maps.features import Drawing, Feature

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


def read_gis(data: bytes, path: Path) -> Drawing:
    suffix = str(format_of(data))
    if suffix == ".zip":
        return Drawing([feature for files in _unpacked(data, path) for feature in _read_copy(files, path)])
    features = _read_copy(
        {suffix: data} | {companion.suffix.lower(): read_bytes(companion) for companion in companions(path)},
        path,
    )
    return _cad_drawing(features, data) if suffix == ".dxf" else Drawing(features)


def _unpacked(data: bytes, path: Path) -> list[dict[str, bytes]]:
    """The files of the one shapefile in a zip file, or of each KML in a KMZ, by their suffix."""
    try:
        archive = open_archive(data, path)
        names = {PurePosixPath(name): name for name in archive.namelist() if not name.startswith("__MACOSX")}
        maps = [name for name in names if name.suffix.lower() in (".shp", ".kml")]
        if len(maps) > 1 and any(name.suffix.lower() == ".shp" for name in maps):
            raise InputError(f"{path}: this holds {len(maps)} maps. Unpack it, and name the file of one.")
        return [
            {
                name.suffix.lower(): archive.read(member)
                for name, member in names.items()
                if name == main
                or (name.suffix.lower() in _COMPANIONS and name.with_suffix(main.suffix) == main)
            }
            for main in maps
        ]
    except (zipfile.BadZipFile, RuntimeError, EOFError) as error:
        raise InputError(f"{path}: not readable as a zip file: {error}.") from None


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
                    attributes = {
                        name: values[index] for name, values in zip(meta["fields"], columns, strict=True)
                    }
                    features.append(Feature(shape, attributes, "" if layer == "map" else layer, meta["crs"]))
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})
    return features


def _cad_drawing(entities: list[Feature], data: bytes) -> Drawing:
    """The outlines of a CAD drawing, named for their layers. Separate lines that close are joined."""
    features, lines = [], defaultdict(list)
    for geometry, attributes, _, _ in entities:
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
    unit = re.search(rb"\$INSUNITS\s+70\s+(\d+)|\$INSUNITS\0F\0?([\1-\x15])\0", data)
    return Drawing(features, _DXF_UNITS.get(int(unit[1] or unit[2][0])) if unit else None)


def _nearly_closed(line: shapely.LineString) -> bool:
    """Whether a line ends so near its start that it was meant as a closed outline."""
    return len(line.coords) > 3 and math.dist(line.coords[0], line.coords[-1]) < 1e-3 * line.length
