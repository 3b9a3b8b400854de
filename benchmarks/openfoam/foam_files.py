"""Writes OpenFOAM's dictionaries and fields, and reads its binary meshes and fields."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from grading import Array
from numpy.typing import NDArray

type Indices = NDArray[np.int32]

_LIST_START = re.compile(rb"(\d+)\s*\(")


@dataclass(frozen=True)
class Mesh:
    """A mesh of boxes. The internal faces come first, and their normals point to the neighbour."""

    owner: Indices
    neighbour: Indices
    areas: Array
    face_centers: Array
    cell_centers: Array
    patches: dict[str, slice]  # of the faces


def write(path: Path, body: str | bytes, kind: str = "dictionary") -> None:
    form = "ascii" if isinstance(body, str) else "binary"
    header = f"FoamFile {{ version 2.0; format {form}; class {kind}; object {path.name}; }}\n"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header.encode() + (body.encode() if isinstance(body, str) else body))


def write_cells(path: Path, dimensions: str, values: Array | float, fixed: Mapping[str, float]) -> None:
    """Writes a cell field. Patches that are not in `fixed` have no gradient."""
    patches = [b'".*" { type zeroGradient; }', *(_patch(name, "fixedValue", fixed[name]) for name in fixed)]
    write(path, _field(dimensions, values, patches), "volScalarField")


def write_faces(path: Path, dimensions: str, values: Array, mesh: Mesh, oriented: bool = False) -> None:
    patches = [_patch(name, "calculated", values[faces]) for name, faces in mesh.patches.items()]
    body = _field(dimensions, values[: len(mesh.neighbour)], patches)
    write(path, b"oriented oriented;\n" + body if oriented else body, "surfaceScalarField")


def read_field(path: Path) -> Array:
    data = path.read_bytes()
    return _read_list(data, data.index(b"internalField"), np.float64)[0]


def read_mesh(folder: Path) -> Mesh:
    owner, neighbour = (_read_lists(folder / name, np.int32)[0] for name in ("owner", "neighbour"))
    points = _read_lists(folder / "points", np.float64, width=3)[0].reshape(-1, 3)
    vertices = _read_lists(folder / "faces", np.int32, count=2)[1].reshape(-1, 4)
    corner, opposite = points[vertices[:, 0]], points[vertices[:, 2]]
    areas = np.linalg.norm(np.cross(points[vertices[:, 1]] - corner, opposite - corner), axis=1)
    centers = (corner + opposite) / 2
    cells = np.concatenate([owner, neighbour])
    sums = [np.bincount(cells, np.concatenate([x, x[: len(neighbour)]])) for x in centers.T]
    listed = re.findall(
        r"(\w+)\s*{[^}]*nFaces\s+(\d+);\s*startFace\s+(\d+)", (folder / "boundary").read_text()
    )
    patches = {name: slice(int(start), int(start) + int(count)) for name, count, start in listed}
    return Mesh(owner, neighbour, areas, centers, np.stack(sums, axis=1) / 6, patches)


def _field(dimensions: str, values: Array | float, patches: list[bytes]) -> bytes:
    form = b"dimensions %s;\ninternalField %s;\nboundaryField {\n%s\n}\n"
    return form % (dimensions.encode(), _values(values), b"\n".join(patches))


def _patch(name: str, condition: str, values: Array | float) -> bytes:
    return b"%s { type %s; value %s; }" % (name.encode(), condition.encode(), _values(values))


def _values(values: Array | float) -> bytes:
    if isinstance(values, np.ndarray):
        return b"nonuniform List<scalar> %d(%s)" % (len(values), values.tobytes())
    return b"uniform %r" % float(values)


def _read_lists[T: np.generic](
    path: Path, dtype: type[T], width: int = 1, count: int = 1
) -> list[NDArray[T]]:
    data = path.read_bytes()
    lists, position = [], data.index(b"}")  # the end of the header
    for _ in range(count):
        values, position = _read_list(data, position, dtype, width)
        lists.append(values)
    return lists


def _read_list[T: np.generic](
    data: bytes, start: int, dtype: type[T], width: int = 1
) -> tuple[NDArray[T], int]:
    """The first list after `start`, and where it ends."""
    match = _LIST_START.search(data, start)
    assert match is not None
    values = np.frombuffer(data, dtype, int(match[1]) * width, match.end())
    return values, match.end() + values.nbytes
