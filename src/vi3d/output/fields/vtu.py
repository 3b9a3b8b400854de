"""Fields for ParaView: one .vtu of the whole site, into which each rank writes its own slices."""

import zlib
from collections.abc import Buffer, Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vi3d.errors import naming
from vi3d.parallel import Comm, on_root, together
from vi3d.results import CellShape, Fields
from vi3d.results.records import SOIL_PROPERTIES
from vi3d.tables.files.shared import write_shared
from vi3d.tables.files.writing import atomic_path

# VTK's number for the cell, the neighbours of vertex 0 as a right-handed triple, and the mirrored order.
_SHAPES: dict[CellShape, tuple[int, list[int], list[int]]] = {
    "tetra": (10, [1, 2, 3], [0, 2, 1, 3]),
    "hexahedron": (12, [1, 3, 4], [0, 3, 2, 1, 4, 7, 6, 5]),
}
_PRISM_PARTS = np.array([[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]])  # tetrahedra of the prism's hand
_TYPES = {"<f8": "Float64", "<f4": "Float32", "<i8": "Int64", "<i4": "Int32", "u1": "UInt8"}
_LENGTH = 8  # bytes of the count that leads each block
_ZLIB = ' compressor="vtkZLibDataCompressor"'
_FOOTER = b"\n</AppendedData>\n</VTKFile>\n"


@dataclass(frozen=True)
class _Array:
    section: str
    name: str
    dtype: str
    width: int  # values for each point or cell
    values: Callable[[int], NDArray]  # this rank's, in one copy of the meshed part


@dataclass(frozen=True)
class _Share:
    """Where one rank's points or cells lie among those of all ranks and copies."""

    before: int
    each_copy: int

    def start(self, copy: int) -> int:
        return copy * self.each_copy + self.before


def write_vtu(path: Path, fields: Fields, comm: Comm, others: Mapping[str, Fields] | None = None) -> None:
    """Writes the fields, with those that differ for `others`, by chemical. Collective, and not atomic."""
    with together(comm):
        fields = _right_handed(fields)
    local = np.array([len(fields.points), len(fields.cells)], dtype=np.int64)
    through, total = np.empty_like(local), np.empty_like(local)
    comm.Scan(local, through)  # type: ignore[attr-defined]  # all that we are given are intracommunicators
    comm.Allreduce(local, total)
    points, cells = (_Share(int(a), int(b)) for a, b in zip(through - local, total, strict=True))
    copies = len(fields.placements)
    with together(comm):
        arrays = _arrays(fields, others or {}, points, cells)
    shares = [points if array.section.startswith("Point") else cells for array in arrays]
    rows = [array.width * np.dtype(array.dtype).itemsize for array in arrays]
    sizes = [copies * share.each_copy * row for share, row in zip(shares, rows, strict=True)]
    offsets = _offsets([size + _LENGTH for size in sizes])
    header = _header(fields, arrays, offsets, copies * points.each_copy, copies * cells.each_copy)

    def pieces() -> Iterator[tuple[int, Buffer]]:
        if comm.rank == 0:
            yield from _frame(header, offsets, sizes)
        for array, share, row, offset in zip(arrays, shares, rows, offsets, strict=True):
            for copy in range(copies):
                values = np.ascontiguousarray(array.values(copy), dtype=array.dtype)
                yield len(header) + offset + _LENGTH + share.start(copy) * row, values.ravel().data

    on_root(comm, lambda: path.parent.mkdir(exist_ok=True))
    write_shared(path, comm, pieces())


def write_compressed_vtu(path: Path, fields: Fields) -> None:
    """Writes fields that one process holds whole, with their values in single precision. Not atomic."""
    fields, copies = _right_handed(fields), len(fields.placements)
    points, cells = _Share(0, len(fields.points)), _Share(0, len(fields.cells))
    arrays = [
        replace(array, dtype="<f4") if array.section == "PointData" else array
        for array in _arrays(fields, {}, points, cells)
    ]
    blocks = []
    for array in arrays:
        parts = [np.asarray(array.values(copy), dtype=array.dtype).tobytes() for copy in range(copies)]
        packed = list(map(_compressed, parts))
        counts = np.array([copies, len(parts[0]), len(parts[0]), *map(len, packed)], dtype="<u8")
        blocks.append(b"".join([counts.tobytes(), *packed]))
    offsets = _offsets(list(map(len, blocks)))
    header = _header(fields, arrays, offsets, copies * points.each_copy, copies * cells.each_copy, _ZLIB)
    path.parent.mkdir(exist_ok=True)
    with naming(path):
        path.write_bytes(b"".join([header, *reversed(blocks), _FOOTER]))


def joined(shares: Sequence[Fields]) -> Fields:
    """Returns the shares of all ranks as one."""
    starts = np.cumsum([0, *(len(share.points) for share in shares[:-1])])
    names = ["points", "regions", "pressure", "concentration", "velocity"]
    names += [name for name in ("oxygen", "sensitivity") if getattr(shares[0], name) is not None]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(share, name) for share in shares]) for name in names
    }
    cells = np.concatenate([share.cells + start for share, start in zip(shares, starts, strict=True)])
    return replace(shares[0], cells=cells, **arrays)


def write_pvd(path: Path, steps: Iterable[tuple[float, str]]) -> None:
    """Writes a ParaView series, from times and the names of their files relative to `path`."""
    lines = [f'<DataSet timestep="{float(time)!r}" file="{escape(name)}"/>' for time, name in steps]
    opening = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n<Collection>'
    with atomic_path(path) as scratch:
        scratch.write_text("\n".join([opening, *lines, "</Collection>\n</VTKFile>\n"]), encoding="utf-8")


@lru_cache(maxsize=32)
def _compressed(values: bytes) -> bytes:
    """The snapshots of a run share their geometry, and mirror images their values, so few calls are new."""
    return zlib.compress(values, 1)


def _offsets(sizes: list[int]) -> list[int]:
    """Blocks lie in the reverse order of their tags.

    Otherwise meshio, which renumbers the offsets as it reads, can mistake one block for another.
    """
    return [sum(sizes[index + 1 :]) for index in range(len(sizes))]


def _arrays(fields: Fields, others: Mapping[str, Fields], points: _Share, cells: _Share) -> list[_Array]:
    number, _, mirrored = _SHAPES[fields.shape]
    count, corners = len(fields.cells), len(mirrored)
    turns, shifts = fields.placements[:, :3, :3], fields.placements[:, :3, 3]
    largest = len(turns) * max(points.each_copy, cells.each_copy * corners)
    index = "<i4" if largest < 2**31 else "<i8"

    def connectivity(copy: int) -> NDArray:
        vertices = fields.cells if np.linalg.det(turns[copy]) > 0 else fields.cells[:, mirrored]
        return vertices.astype(index, copy=False) + points.start(copy)

    def fixed(values: NDArray) -> Callable[[int], NDArray]:
        return lambda copy: values

    at_points = {"concentration": fields.concentration, "pressure": fields.pressure}
    at_points |= {} if fields.oxygen is None else {"oxygen": fields.oxygen}
    at_points |= {f"concentration {chemical}": own.concentration for chemical, own in others.items()}
    in_cells = {
        f"sensitivity to {name}{ending}": np.repeat(values, count // max(len(values), 1))  # for cut prisms
        for ending, own in {"": fields, **{f" {chemical}": own for chemical, own in others.items()}}.items()
        if own.sensitivity is not None
        for name, values in zip(SOIL_PROPERTIES, own.sensitivity.T, strict=True)
    }
    return [
        *(_Array("PointData", name, "<f8", 1, fixed(values)) for name, values in at_points.items()),
        _Array("CellData", "velocity", "<f4", 3, lambda copy: fields.velocity @ turns[copy].T),
        _Array("CellData", "region", "<i4", 1, fixed(fields.regions)),
        *(_Array("CellData", name, "<f4", 1, fixed(values)) for name, values in in_cells.items()),
        _Array("Points", "Points", "<f8", 3, lambda copy: fields.points @ turns[copy].T + shifts[copy]),
        _Array("Cells", "connectivity", index, corners, connectivity),
        _Array(
            "Cells", "offsets", index, 1, lambda copy: (np.arange(count) + cells.start(copy) + 1) * corners
        ),
        _Array("Cells", "types", "u1", 1, fixed(np.full(count, number, dtype=np.uint8))),
    ]


def _right_handed(fields: Fields) -> Fields:
    """The fields on cells whose volume is positive in every version of VTK."""
    if fields.shape == "wedge":
        return _as_tetrahedra(fields)
    _, neighbours, mirrored = _SHAPES[fields.shape]
    inverted = _is_inverted(fields.points, fields.cells, neighbours)
    return replace(fields, cells=np.where(inverted[:, None], fields.cells[:, mirrored], fields.cells))


def _as_tetrahedra(fields: Fields) -> Fields:
    """Cuts each upright prism into three, since VTK 9.5 and 9.7 take opposite orders for its corners.

    The cuts follow from the places of the corners in plan, so those of neighbours meet, also between ranks.
    """
    x, y = (fields.points[:, axis].round(9)[fields.cells[:, :3]] for axis in (0, 1))
    order = np.lexsort((y, x))
    prisms = np.take_along_axis(fields.cells, np.hstack([order, order + 3]), axis=1)
    _, neighbours, mirrored = _SHAPES["tetra"]
    inverted = _is_inverted(fields.points, prisms, neighbours)
    parts = np.where(inverted[:, None, None], prisms[:, _PRISM_PARTS[:, mirrored]], prisms[:, _PRISM_PARTS])
    return replace(
        fields,
        shape="tetra",
        cells=parts.reshape(-1, 4),
        regions=np.repeat(fields.regions, 3),
        velocity=np.repeat(fields.velocity.astype(np.float32), 3, axis=0),
    )


def _is_inverted(points: NDArray, cells: NDArray, neighbours: list[int]) -> NDArray[np.bool_]:
    origin = points[cells[:, 0]]
    a, b, c = (points[cells[:, vertex]] - origin for vertex in neighbours)
    return np.einsum("ij,ij->i", np.cross(a, b), c) < 0


def _header(
    fields: Fields, arrays: list[_Array], offsets: list[int], points: int, cells: int, compressor: str = ""
) -> bytes:
    lines = [
        '<?xml version="1.0"?>',
        "<!-- vi3d: lengths in m, concentration and oxygen in kg/m^3 (radon in Bq/m^3), pressure in Pa, "
        "velocity (Darcy flux) in m/s, sensitivity in 1/m^3 -->",
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64"'
        f"{compressor}>",
        "<UnstructuredGrid>\n<FieldData>",
        *(
            f'<DataArray type="Int32" Name="region {escape(name)}" NumberOfTuples="1" format="ascii">'
            f"{number}</DataArray>"
            for number, name in enumerate(fields.region_names)
        ),
        f'</FieldData>\n<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">',
    ]
    roles = {"PointData": ' Scalars="concentration"', "CellData": ' Vectors="velocity"'}
    for section in dict.fromkeys(array.section for array in arrays):
        lines.append(f"<{section}{roles.get(section, '')}>")
        lines += [
            _tag(array, at) for array, at in zip(arrays, offsets, strict=True) if array.section == section
        ]
        lines.append(f"</{section}>")
    lines.append('</Piece>\n</UnstructuredGrid>\n<AppendedData encoding="raw">\n_')
    return "\n".join(lines).encode("ascii", "xmlcharrefreplace")


def _tag(array: _Array, offset: int) -> str:
    components = (
        f' NumberOfComponents="{array.width}"' if array.width > 1 and array.section != "Cells" else ""
    )
    return (
        f'<DataArray type="{_TYPES[array.dtype]}" Name="{escape(array.name)}"{components} '
        f'format="appended" offset="{offset}"/>'
    )


def _frame(header: bytes, offsets: list[int], sizes: list[int]) -> Iterator[tuple[int, bytes]]:
    """Yields all of the file but the values, each piece after its offset."""
    yield 0, header
    for offset, size in zip(offsets, sizes, strict=True):
        yield len(header) + offset, size.to_bytes(_LENGTH, "little")
    yield len(header) + sum(sizes) + _LENGTH * len(sizes), _FOOTER
