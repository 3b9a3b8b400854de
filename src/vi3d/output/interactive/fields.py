"""The fields of a run, from memory or from its folder: at any points, and as a grid for pyvista."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vi3d import parallel
from vi3d.errors import InputError
from vi3d.output.blocks import Cell, Table, Value
from vi3d.output.fields.interpolation import SUBCELLS, Indices, Locator
from vi3d.output.fields.vtu import joined, write_vtu
from vi3d.output.interactive.origin import (
    case_of,
    chemicals_of,
    display_for,
    folder_of,
    stored_folder,
    temperature_of,
)
from vi3d.output.report.folders import reading
from vi3d.parallel import Comm
from vi3d.properties.oxygen import pure_oxygen
from vi3d.results import Fields, Result
from vi3d.results.presentable import origin_of
from vi3d.results.quantities import INPUT, OXYGEN, PROBE, in_unit
from vi3d.results.records import Floats
from vi3d.tables.maps.projection import MapSystem, SiteMap, find_crs, is_geographic

if TYPE_CHECKING:
    from pandas import DataFrame
    from pyvista import UnstructuredGrid

OUTSIDE = "outside the soil"  # the region of a point in the air, in a wall or a pit, or beyond the site

_FILE = "fields.vtu"
_CONCENTRATION = "concentration"  # the array of the first chemical; those of the others add their names
_SHARED = ("pressure", "oxygen")  # the fields at the nodes that are the same for all chemicals
_GAS = PROBE["concentration"]


class Samples(NamedTuple):
    """The fields at some points, in SI. They are NaN outside the soil."""

    regions: list[str]
    shared: Mapping[str, Floats]  # by key, the pressure and any oxygen
    concentrations: Mapping[str, Floats]  # by chemical


@dataclass(frozen=True, eq=False)
class _Mesh:
    """A mesh with its fields. It is one rank's share of the solved part, or the whole site of a file."""

    locator: Locator
    placements: Floats
    regions: Indices  # of each element
    region_names: Mapping[int, str]
    shared: Mapping[str, Floats]
    concentrations: Mapping[str, Floats]


def sample(result: Result, points: ArrayLike, comm: Comm | None) -> "DataFrame":
    from vi3d.output.render.frame import render_frame

    given, display = _points(points), display_for(result)
    plan, plan_unit = _on_plan(result, given[:, :2])
    depths = given[:, 2] / display.convert(1.0, INPUT["depth"])
    samples = sample_at(result, np.column_stack([plan, -depths]), comm)
    shared = {PROBE["pressure"]: samples.shared["pressure"].tolist()}
    if "oxygen" in samples.shared:
        shared[OXYGEN["oxygen"]] = (samples.shared["oxygen"] / pure_oxygen(temperature_of(result))).tolist()
    rows: list[list[Cell]] = [
        [
            *point,
            chemical,
            samples.regions[index],
            *(Value(values[index], key) for key, values in shared.items()),
            Value(float(gas[index]), _GAS, chemical),
        ]
        for chemical, gas in samples.concentrations.items()
        for index, point in enumerate(given.tolist())
    ]
    position = [*(in_unit(INPUT[axis].label, plan_unit) for axis in "xy"), INPUT["depth"]]
    return render_frame(Table("", [*position, "chemical", "region", *shared, _GAS], rows), display)


def sample_at(result: Result, places: Floats, comm: Comm | None = None) -> Samples:
    """Returns the fields at places in the site's metres, with z upward."""
    comm, regions = _holders(result, comm), np.full(len(places), OUTSIDE, object)
    with parallel.together(comm), reading(Path(_FILE)):
        mesh = _mesh(result)
        fields = [*mesh.shared.values(), *mesh.concentrations.values()]
        values = np.full((len(fields), len(places)), np.nan)
        for placement in mesh.placements:
            left = np.flatnonzero(np.isnan(values[0]))
            location = mesh.locator.locate((places[left] - placement[:3, 3]) @ placement[:3, :3])
            values[:, left] = [location.read(field) for field in fields]
            numbers = mesh.regions[location.elements[location.elements >= 0]]
            regions[left[location.elements >= 0]] = [mesh.region_names[number] for number in numbers]
    for other_regions, other_values in comm.allgather((regions, values)) if comm else ():
        inside = ~np.isnan(other_values[0])
        regions, values = np.where(inside, other_regions, regions), np.where(inside, other_values, values)
    values[1:] = values[1:].clip(0)  # all but the pressure
    shared = dict(zip(mesh.shared, values, strict=False))
    return Samples(
        regions.tolist(), shared, dict(zip(mesh.concentrations, values[len(shared) :], strict=True))
    )


def to_pyvista(result: Result, comm: Comm | None) -> "UnstructuredGrid":
    import pyvista

    comm = _holders(result, comm)
    if result.fields is None:
        return _stored_grid(result)
    from mpi4py import MPI

    shares = [[each.fields for each in (result, *result.other_chemicals.values())]]
    first, *others = map(joined, zip(*(comm.allgather(shares[0]) if comm else shares), strict=True))
    with tempfile.TemporaryDirectory() as folder:  # so that the grid is that of the file in every respect
        write_vtu(
            Path(folder, _FILE), first, MPI.COMM_SELF, dict(zip(result.other_chemicals, others, strict=True))
        )
        return pyvista.read(Path(folder, _FILE))  # type: ignore[return-value]


def is_at_hand(result: Result) -> bool:
    """Returns whether this process can read all of the fields by itself."""
    if result.fields is not None:
        return result.statistics.ranks == 1
    return (folder := folder_of(result)) is not None and (folder.folder / _FILE).is_file()


def _points(points: ArrayLike) -> Floats:
    try:
        given = np.array(points if hasattr(points, "__len__") else list(points), dtype=float, ndmin=2)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        given = np.zeros((1, 1))
    if given.size and (given.shape[-1] != 3 or not np.isfinite(given).all()):
        raise InputError(
            "give each point as three numbers, x, y and depth, as in [(0, 0, 0.5), (8, 0, 1.5)]."
        )
    return given.reshape(-1, 3)


def _on_plan(result: Result, points: Floats) -> tuple[Floats, str]:
    """Returns the site's x and y of points that are given as the case gives a probe, and their unit."""
    folder, display = folder_of(result), display_for(result)
    written = folder.record.get("case", {}).get("site", {}).get("crs") if folder else None
    if (written or not folder) and (case := case_of(result)):
        site_map = case.site_map
    elif written and folder:
        site_map = SiteMap(crs := find_crs(str(written)), crs)
        if site_map.description() != folder.provenance.map_system:
            raise InputError(
                f"{folder.folder}: its case has changed, so points cannot be placed. Run it again."
            )
    else:
        site_map = SiteMap()
    if not (system := site_map.case_crs):
        return points / display.convert(1.0, INPUT["x"]), display.unit(INPUT["x"])
    unit = "deg" if is_geographic(system) else SiteMap(system).unit_name
    return site_map.place(points, MapSystem(system), []), unit


def _holders(result: Result, comm: Comm | None) -> Comm | None:
    """Returns the ranks that hold the fields between them, or None if one process can read them all."""
    if result.fields is None or (ranks := result.statistics.ranks) == 1:
        return None
    comm = parallel.world() if comm is None else comm
    if comm.size != ranks:
        raise InputError(
            f"the fields of this result lie on {ranks} ranks, and {comm.size} ask for them. Give the `comm` "
            "that solved it, or use `load_result` on its folder."
        )
    return comm


def _mesh(result: Result) -> _Mesh:
    """Returns the result's mesh, which it keeps for the next call."""
    if "_mesh" not in vars(result):
        mesh = _stored_mesh(result) if result.fields is None else _mesh_in_memory(result, result.fields)
        vars(result)["_mesh"] = mesh
    return vars(result)["_mesh"]


def _mesh_in_memory(result: Result, fields: Fields) -> _Mesh:
    subcells = fields.cells.reshape(-1, SUBCELLS, fields.cells.shape[1])
    return _Mesh(
        Locator(fields.points, subcells, result.statistics.cell_shape),
        fields.placements,
        fields.regions[::SUBCELLS],
        dict(enumerate(fields.region_names)),
        {key: values for key in _SHARED if (values := getattr(fields, key)) is not None},
        {each.name: each.result.fields.concentration for each in chemicals_of(result) if each.result.fields},
    )


def _stored_mesh(result: Result) -> _Mesh:
    grid, size = _stored_grid(result), result.statistics
    subcells = np.asarray(grid.cell_connectivity).reshape(size.cells * size.copies, SUBCELLS, -1)
    first, *others = (each.name for each in chemicals_of(result))
    arrays = {first: _CONCENTRATION} | {name: f"{_CONCENTRATION} {name}" for name in others}
    stored = {name: np.asarray(values) for name, values in grid.point_data.items()}
    return _Mesh(
        Locator(np.asarray(grid.points), subcells, size.cell_shape),
        np.eye(4)[None],
        np.asarray(grid.cell_data["region"]).reshape(len(subcells), -1)[:, 0],
        {int(number[0]): name.removeprefix("region ") for name, number in grid.field_data.items()},
        {key: stored[key] for key in _SHARED if key in stored},
        {name: stored[array] for name, array in arrays.items() if array in stored},  # 0.1 stored one
    )


def _stored_grid(result: Result) -> Any:
    """Returns the folder's grid. For a member of `other_chemicals`, its concentration is that chemical's."""
    if not folder_of(result):
        raise InputError(
            "this result holds no fields. Solve it with fields=True, or load it from its folder."
        )
    import pyvista

    if not (path := stored_folder(result) / _FILE).is_file():
        raise InputError(f"{path}: there is no such file. Run the case again, without --no-fields.")
    with reading(path):
        grid = pyvista.read(path)
        if not grid.n_cells:
            raise ValueError("it holds no cells")
    if chemical := origin_of(result).chemical:
        if (array := f"{_CONCENTRATION} {chemical}") not in grid.point_data:
            raise InputError(f"{path}: an earlier version left out {chemical}. Run the case again.")
        grid.point_data[_CONCENTRATION] = grid.point_data[array]
    return grid
