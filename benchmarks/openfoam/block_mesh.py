"""A site's grid as a blockMeshDict, with the patches ground, floor, source and sealed."""

from collections.abc import Iterable
from itertools import product

import numpy as np
from grading import Array, Axis
from shapely import Point

from vi3d.site import Site

_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))


def block_mesh(site: Site, axes: tuple[Axis, Axis, Axis]) -> str:
    house, source = site.buildings[0], site.sources[0].footprint
    assert source is not None
    vertices: dict[tuple[float, ...], int] = {}
    blocks: list[str] = []
    patches: dict[str, list[str]] = {"ground": [], "floor": [], "source": []}
    for z, y, x in product(*reversed(axes)):
        center = Point(x.mean(), y.mean())
        indoors, outdoors = house.footprint.contains(center), not house.outline.contains(center)
        if z.mean() > -house.floor_depth and not (outdoors or (indoors and house.slab)):
            continue  # the wall, or the air above a bare floor
        bottom, top = (
            [vertices.setdefault((x[-i], y[-j], level), len(vertices)) for i, j in _SQUARE]
            for level in (z[0], z[-1])
        )
        counts = _listed(len(lines) - 1 for lines in (x, y, z))
        blocks.append(f"hex {_listed(bottom + top)} {counts} simpleGrading {_listed(map(_cells, (x, y, z)))}")
        if outdoors and np.isclose(z[-1], 0):
            patches["ground"].append(_listed(top))
        if indoors and np.isclose(z[-1], -house.floor_top):
            patches["floor"].append(_listed(top))
        if source.contains(center) and np.isclose(z[0], -site.layers[0].bottom):
            patches["source"].append(_listed(reversed(bottom)))
    boundary = (f"{name} {{ type patch; faces {_listed(faces)}; }}" for name, faces in patches.items())
    return (
        "fastMerge yes;\n"
        f"vertices {_listed(map(_listed, vertices))};\n"
        f"blocks {_listed(blocks, '\n')};\n"
        "defaultPatch { name sealed; type patch; }\n"
        f"boundary {_listed(boundary, '\n')};\n"
    )


def _cells(lines: Array) -> str:
    """The grid lines as a multi-grading with one section for each cell, which can give any spacing."""
    return _listed(f"({size} 1 1)" for size in np.diff(lines))


def _listed(items: Iterable[object], separator: str = " ") -> str:
    return f"({separator.join(map(str, items))})"
