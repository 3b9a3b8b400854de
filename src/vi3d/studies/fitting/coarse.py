"""Quick solves of one condition, on a coarse mesh that stays the same while the inputs change."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from vi3d.meshing import MeshSpec
from vi3d.meshing.cracks import LEAST_WIDENING
from vi3d.meshing.solids import solids
from vi3d.parallel import Comm
from vi3d.results import Result
from vi3d.site import Building, Material, Site
from vi3d.solver import Simulator
from vi3d.solver.meshes import UsersMesh
from vi3d.studies.fitting.states import Point

_SCOUTING = 0.45  # the resolution at which the end of the aerobic zone is sought


class CoarseSolver:
    """A mesh depends only on the point for which it is made, so every rank makes the same one."""

    def __init__(self, site_at: Callable[[Point], Site], resolution: float, comm: Comm) -> None:
        self._site_at, self._resolution = site_at, resolution
        self._simulator = Simulator(comm, scouting=_SCOUTING)
        self._mesh = lru_cache(4)(self._new_mesh)

    def solve(self, point: Point, meshed_at: Point) -> Result:
        """Solves the site at a point, on the mesh of a point that `serves` it."""
        return self._simulator.solve_on(self._mesh(meshed_at), self._coarse(point))

    def serves(self, meshed_at: Point, point: Point) -> bool:
        """Whether the mesh of one point has the geometry of another."""
        if point == meshed_at:
            return True
        mesh, meshed, site = self._mesh(meshed_at), self._site_at(meshed_at), self._site_at(point)
        if not isinstance(mesh, MeshSpec):
            return True
        buildings = tuple(map(_with_crack_of, site.buildings, meshed.buildings, mesh.crack_widths))
        return _geometry(replace(site, buildings=buildings), mesh) == _geometry(meshed, mesh)

    def _coarse(self, point: Point) -> Site:
        site = self._site_at(point)
        resolution = min(self._resolution, site.numerics.resolution)
        return replace(site, numerics=replace(site.numerics, resolution=resolution, error_estimate=False))

    def _new_mesh(self, point: Point) -> MeshSpec | UsersMesh:
        return self._simulator.mesh_for(self._coarse(point))


def _with_crack_of(building: Building, meshed: Building, width: float) -> Building:
    """An equivalent crack stands for any true one that is much narrower, since only its material differs."""
    widest = max(building.crack_width or width, meshed.crack_width or width)
    return replace(building, crack_width=meshed.crack_width) if LEAST_WIDENING * widest <= width else building


def _geometry(site: Site, mesh: MeshSpec) -> tuple[object, ...]:
    """All that a mesh must follow exactly."""
    shapes = [
        replace(solid, fill=None) if isinstance(solid.fill, Material) else solid
        for solid in solids(site, mesh.crack_widths)
    ]
    by_strength = sorted(site.sources, key=lambda source: source.concentration)
    sources = [(each.name, each.footprint, each.top, each.bottom) for each in by_strength]
    return shapes, sources, [(probe.x, probe.y, probe.depth) for probe in site.probes], site.x, site.y
