"""A user's table of attenuation factors, to lay over the Abreu-Johnson scenario."""

from dataclasses import dataclass
from pathlib import Path

from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.tables.grid import read_table
from vi3d.tables.options import TableFile

_MOST_POINTS = 1000
_ROLES = ("foundation", "depth", "offset", "factor")
_FOUNDATIONS = {"basement": "basement", "slab": "slab", "slabongrade": "slab"}


@dataclass(frozen=True)
class ReferencePoint:
    """One attenuation factor that the user has from elsewhere. Lengths are in metres."""

    foundation: str  # "basement" or "slab"
    depth: float  # of the source below grade
    offset: float  # between the centers of house and source
    attenuation_factor: float


def read_reference(path: str | Path) -> tuple[ReferencePoint, ...]:
    """Reads the points from a CSV file or a workbook. An InputError lists every cell that is wrong."""
    file = TableFile(Path(path), in_case=False)
    table = read_table(file, "attenuation", _ROLES, "foundation, depth, offset and attenuation factor")
    if (count := len(table.rows)) > _MOST_POINTS:
        raise InputError(f"{table.origin}: {count} points are more than {_MOST_POINTS}. Keep fewer.")
    foundation, depth, offset, factor = (table.column(role) or table.columns[0] for role in _ROLES)
    kinds = {depth: "length", offset: "length", factor: "fraction"}
    units = {column: table.unit_factor(column, kind) for column, kind in kinds.items()}
    points = []
    for row in table.rows:
        numbers = []
        for column, unit in units.items():
            with table.at(row, column):
                number = table.number(row, column) * unit
                if column == factor and not 0 < number <= 1:
                    raise InputError(
                        "an attenuation factor is above 0 and at most 1. Give it, not its logarithm."
                    )
                if not 0 <= number <= 1000:
                    raise InputError("a depth or an offset is from 0 to 1000 m.")
                numbers.append(number)
        with table.at(row, foundation):
            if (kind := _FOUNDATIONS.get(plain(table.text(row, foundation)))) is None:
                raise InputError(f'"{table.text(row, foundation)}" is no foundation. Write basement or slab.')
            if len(numbers) == len(units):
                points.append(ReferencePoint(kind, *numbers))
    table.check()
    return tuple(points)
