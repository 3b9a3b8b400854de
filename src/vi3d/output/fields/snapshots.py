"""The fields of a transient run at some of its output times, as a series for ParaView."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vi3d.case import Case
from vi3d.output.fields.interpolation import SUBCELLS
from vi3d.output.fields.vtu import joined, write_compressed_vtu, write_pvd, write_vtu
from vi3d.output.result_file import suffixes
from vi3d.parallel import Comm, on_root
from vi3d.results import Fields

_MOST_BYTES = 50e6  # of all snapshots together, up to which they hold every node unless the case says so
_CELL_BYTES = {"hexahedron": 100, "wedge": 135, "tetra": 45}  # that `write_vtu` takes, with the cell's nodes


def write_snapshot(folder: Path, case: Case, comm: Comm, index: int, chemical: str, fields: Fields) -> None:
    """Writes one chemical's fields at the output time with this number. Collective."""
    path = folder / _file_name(_suffixes(case)[chemical], index)
    if _holds_every_node(case, fields, comm):
        write_vtu(path, fields, comm)
    else:
        shares = comm.gather(at_corners(fields)) or []
        on_root(comm, lambda: write_compressed_vtu(path, joined(shares)))


def write_series(folder: Path, case: Case) -> None:
    """Writes each chemical's .pvd, which lists its snapshots with their times."""
    times = _snapshot_times(case)
    for ending in _suffixes(case).values():
        snapshots = [(time, _file_name(ending, index)) for index, time in times.items()]
        if snapshots := [(time, name) for time, name in snapshots if (folder / name).exists()]:
            write_pvd(folder / f"series{ending}.pvd", snapshots)


def at_corners(fields: Fields) -> Fields:
    """Returns the fields with one linear cell for each quadratic element, in place of its eight subcells."""
    if not len(fields.cells):
        return fields
    vertices = fields.cells.shape[1]
    elements = fields.cells.reshape(-1, SUBCELLS * vertices)
    # A corner belongs to one subcell alone, and has the same place in that as it has in the element.
    _, places, uses = np.unique(elements[0], return_index=True, return_counts=True)
    corners = sorted(places[uses == 1], key=lambda place: place % vertices)
    nodes, cells = np.unique(elements[:, corners], return_inverse=True)
    return replace(
        fields,
        points=fields.points[nodes],
        cells=cells.reshape(-1, vertices).astype(np.int32),
        regions=fields.regions[::SUBCELLS],
        pressure=fields.pressure[nodes],
        concentration=fields.concentration[nodes],
        velocity=fields.velocity.reshape(-1, SUBCELLS, 3).mean(axis=1),
        oxygen=None if fields.oxygen is None else fields.oxygen[nodes],
    )


def _holds_every_node(case: Case, fields: Fields, comm: Comm) -> bool:
    if case.settings.time and (detail := case.settings.time.snapshot_detail):
        return detail == "nodes"
    files = len(_snapshot_times(case)) * len(case.sites)
    cells = comm.allreduce(len(fields.cells)) * len(fields.placements)
    return files * cells * _CELL_BYTES[fields.shape] <= _MOST_BYTES


def _snapshot_times(case: Case) -> dict[int, float]:
    """Returns the output times that have fields, by their number."""
    if (timeline := case.site.timeline) is None:
        return {}
    numbers = range(len(timeline.output_times)) if timeline.field_outputs is None else timeline.field_outputs
    return {number: timeline.output_times[number] for number in numbers}


def _suffixes(case: Case) -> dict[str, str]:
    return suffixes(site.vapor.name for site in case.sites)


def _file_name(ending: str, index: int) -> str:
    return f"series{ending}/fields-{index:04d}.vtu"
