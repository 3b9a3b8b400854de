"""The parts of a generated mesh that can be refined one by one, to follow an estimate of its error.

They are the intervals between the levels at which the site changes, and for boxes those between the outlines
along x and y. In a plan of triangles, a part is a family of outlines with all that lies nearest to it.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from vi3d.meshing.plan import grid_breaks
from vi3d.meshing.spec import Emphasis, MeshSpec
from vi3d.meshing.strips import Family, families
from vi3d.meshing.tagged import Floats, Indices
from vi3d.meshing.triangles import SIZE_GRADIENT


@dataclass(frozen=True, eq=False)
class Parts:
    """The number of cells is the product, over the directions, of the sum over the parts of each."""

    before: Emphasis
    breaks: list[Floats]  # along x and y, if the plan is of rectangles, and in depth
    families: list[Family]  # if it is of triangles
    directions: Indices  # of each part: x or the whole plan, y, and depth
    dimensions: Indices  # in which each part is refined

    @classmethod
    def of(cls, spec: MeshSpec) -> "Parts":
        outlines = families(spec.sizing) if spec.shape == "prism" else []
        breaks = (
            [] if outlines else [grid_breaks(spec.sizing, np.array(spec.extent), axis) for axis in (0, 1)]
        )
        breaks.append(spec.depth_breaks())
        counts = [len(outlines), 0] * bool(outlines) + [len(each) - 1 for each in breaks]
        directions = np.repeat([0, 1, 2], counts)
        return cls(
            spec.emphasis,
            list(map(np.array, breaks)),
            outlines,
            directions,
            1 + (directions == 0) * bool(outlines),
        )

    def of_points(self, points: Floats) -> Indices:
        """The part that sets the cell size at each point, along x, y and z."""
        first = np.searchsorted(self.directions, [0, 1, 2])
        places = [np.searchsorted(self.breaks[-1][1:-1], -points[:, 2]) + first[2]]
        if self.families:
            return np.array([self._nearest_families(points[:, :2])] * 2 + places)
        return np.array(
            [np.searchsorted(self.breaks[n][1:-1], points[:, n]) + first[n] for n in (0, 1)] + places
        )

    def emphasis(self, factors: Floats) -> Emphasis:
        """That of a mesh in which each part has so many times the resolution that it has now."""
        before = (self.before.plan, self.before.along_y, self.before.depth)
        return Emphasis(
            *(tuple((factors[self.directions == n] * (before[n] or 1.0)).tolist()) for n in range(3))
        )

    def _nearest_families(self, points: Floats) -> Indices:
        columns, places = np.unique(np.ascontiguousarray(points).view(complex).ravel(), return_inverse=True)
        spots = shapely.points(columns.real, columns.imag)
        smallest, nearest = np.full(len(spots), np.inf), np.zeros(len(spots), int)
        for number, family in enumerate(self.families):
            gaps = shapely.distance(spots, family.outlines[0].polygon.boundary)
            sizes = family.tangential_size + SIZE_GRADIENT * gaps
            sizes = np.where(gaps < family.extent, np.minimum(sizes, family.edges[0].size_at(gaps)), sizes)
            nearest[sizes < smallest], smallest = number, np.minimum(sizes, smallest)
        return nearest[places]
