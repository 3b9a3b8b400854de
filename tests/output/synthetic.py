"""Fields whose values are known everywhere, on a quarter site that is turned and moved to map coordinates."""

import numpy as np

from vi3d.results import Fields

ORIGIN = np.array([500_000.0, 5_700_000.0, 0.0])
ANGLE = 0.5
TURN = np.array([[np.cos(ANGLE), -np.sin(ANGLE), 0], [np.sin(ANGLE), np.cos(ANGLE), 0], [0, 0, 1]])
SIZE = np.array([7.0, 5.0, 3.0])
SPLITS = {
    "hexahedron": [[0, 1, 2, 3, 4, 5, 6, 7]],
    "wedge": [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]],
    "tetra": [
        [0, 1, 2, 6],
        [0, 2, 3, 6],
        [0, 3, 7, 6],
        [0, 7, 4, 6],
        [0, 4, 5, 6],
        [0, 1, 5, 6],
    ],  # one inverted
}


def local(points):
    return (points - ORIGIN) @ TURN


def concentration(points):
    """At site coordinates. Linear in each quarter, so that every cell shape holds it exactly."""
    return 1e-6 * (20 + np.abs(local(points)) @ (2, -3, 5))


def velocity(points):
    return (np.sign(local(points)) * (2e-7, 3e-7, 0) + (0, 0, 5e-7)) @ TURN.T


def quarter(shape="hexahedron", rank=0, ranks=1):
    """One rank's cells. Of several ranks, the second has none."""
    axes = [0, 1e-3, 0.4, 2, 7], [0, 1, 1.001, 5], [-3, -1, -0.2, 0]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    number = np.arange(len(points)).reshape([len(axis) for axis in axes])
    ring = [(0, 0), (1, 0), (1, 1), (0, 1)]
    boxes = np.stack(
        [number[i : i + 4, j : j + 3, k : k + 3].ravel() for k in (0, 1) for i, j in ring], axis=1
    )
    cells = np.vstack([boxes[:, split] for split in SPLITS[shape]])
    owners = np.array([0, *range(2, ranks)])
    cells = cells[owners[np.arange(len(cells)) % len(owners)] == rank]
    used, renumbered = np.unique(cells, return_inverse=True)
    points, cells = points[used], renumbered.reshape(cells.shape).astype(np.int32)
    placements = np.tile(np.eye(4), (4, 1, 1))
    placements[:, :3, :3] = [TURN * (x, y, 1) for x in (1, -1) for y in (1, -1)]
    placements[:, :3, 3] = ORIGIN
    return Fields(
        points=points,
        cells=cells,
        shape=shape,
        regions=(points[cells].mean(axis=1)[:, 2] < -1).astype(np.int32),
        region_names=('sand <"é">', "clay"),
        pressure=1.5 * points[:, 2],
        concentration=concentration(points @ TURN.T + ORIGIN),
        velocity=np.tile([2e-7, 3e-7, 5e-7], (len(cells), 1)),
        placements=placements,
    )
