"""A table of points in the ground, for scripts. A case reads such a table through `samples`."""

from dataclasses import dataclass
from pathlib import Path

from vi3d.tables.grid import Row, read_table
from vi3d.tables.laboratory.locations.places import PLACE_ROLES, PlaceReader
from vi3d.tables.laboratory.results import ResultColumns, ResultReader
from vi3d.tables.maps.projection import SiteMap
from vi3d.tables.options import Converter, TableFile

__all__ = ["Point", "read_points"]


@dataclass(frozen=True)
class Point:
    """A point in the ground with its measurements, in SI. A value that the table lacks is None."""

    name: str
    x: float
    y: float
    depth: float
    concentration: float | None = None  # of the soil gas; half the limit if it was not detected
    pressure: float | None = None
    detected: bool = True


def read_points(path: str | Path, to_si: Converter, *, sheet: str | None = None) -> tuple[Point, ...]:
    """The points in a table of x, y and depth (or z, upward), with any name, concentration and pressure."""
    file = TableFile(Path(path), sheet, in_case=False)
    table = read_table(file, "samples", (*PLACE_ROLES, "depth|z"), "x, y and depth (or z)")
    places = PlaceReader(table, None)
    name = next(iter(table.matching("well") + table.matching("sample")), None)
    value, pressure = table.column("value"), table.column("pressure")
    results = value and ResultReader(table, ResultColumns.of_rows(table, value), to_si, "gas concentration")
    points = []
    for number, row in enumerate(table.rows, 1):
        positions, depth = places.positions(row), places.depth(row)
        concentration, detected = _measured(row, results) if results else (None, True)
        gauge = None
        if pressure and table.stated(row, pressure):
            with table.at(row, pressure):
                gauge = table.number(row, pressure) * table.unit_factor(pressure, "pressure", to_si=to_si)
        if positions and depth is not None:
            label = table.text(row, name) or f"point-{number}"
            x, y = SiteMap().locate(positions, [])
            points.append(Point(label, x, y, depth, concentration, gauge, detected))
        elif not table.problems:
            raise table.error(f"row {row.number} lacks x, y or the depth.")
    table.check()
    return tuple(points)


def _measured(row: Row, results: ResultReader) -> tuple[float | None, bool]:
    table = results.table
    with table.at(row, results.columns.value):
        if table.text(row, results.columns.value) in ("0", "0.0"):  # which may be a computed value
            return 0.0, True
        if not isinstance(result := results.read(row), str):
            return result
    return None, True
