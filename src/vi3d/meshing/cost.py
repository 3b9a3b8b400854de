"""The unknowns, the memory and the time that a run will take, estimated before its mesh is made."""

from dataclasses import dataclass, replace

import numpy as np

from vi3d.errors import InputError
from vi3d.machine import RANK_BYTES
from vi3d.meshing.fronts import usual_fronts
from vi3d.meshing.imported import read_mesh
from vi3d.meshing.length_scales import has_fast_flow
from vi3d.meshing.spec import MeshSpec, mesh_spec
from vi3d.meshing.tagged import Shape, TaggedMesh
from vi3d.site import Site
from vi3d.units.display import display_in

COARSE_RESOLUTION = 0.7  # below this a run warns of its likely error
DEFAULT_ERROR = 0.007  # a usual error of α at resolution 1, which grows as the cube of the cell size

# In an endless mesh a quadratic box has 8 nodes to itself, and a prism 4. The rest allows for boundaries.
_UNKNOWNS_PER_CELL = {"box": 8.6, "hexahedron": 8.6, "prism": 4.3, "tetrahedron": 1.6}
_PEAK_BYTES_PER_UNKNOWN = {"box": 1500, "hexahedron": 8000, "prism": 1600, "tetrahedron": 4500}
_INDOOR_SHARE = 0.5  # of the cells in a plan, which have no soil above the floors
_FAST_FLOW_BYTES = 500  # more for each unknown, for upwinding and the state with the fans off
_FIXED_BYTES = RANK_BYTES + 100e6  # the libraries of one rank, and what rank 0 alone holds
_SPECIES_BYTES = 700  # more for each unknown and each species that is solved with the oxygen
_MODE_BYTES = 1000  # more for each unknown, for a reduced model; with a record it takes three times that
_LU_BYTES = 300  # times unknowns^(4/3), which is how the factors of a direct solver grow in 3D
_MOST_UNKNOWNS = 2e9  # the solver's own numbers of nodes have 32 bits, whatever PETSc's have

# Times on one core of the machine of docs/performance.md.
_START_SECONDS = 1.5
_SOLVE_SECONDS = 7e-6  # for each unknown, in one solve of flow or transport
_IMPORTED_SLOWDOWN = 6.0  # of a user's mesh, which has no columns
_FAST_FLOW_SLOWDOWN = 2.0  # of transport that needs upwinding
_SOLVES_TO_REDUCE = 12.0  # the steady solves that a reduced model is worth, and again for each pressure log
_SECONDS_FOR_EACH_READING = 1e-3  # in that model
_SOLVES_THROUGH_TIME = 50.0  # the steady solves that a run in full steps is worth
_SOLVES_FOR_OXYGEN = 20.0  # in place of each solve of transport, with those that seek the clean-up level
_SOLVES_FOR_EACH_READING = 3.0  # and each change in a logged series


@dataclass(frozen=True)
class MeshEstimate:
    """The size of the meshed part of a site, the peak memory of its solve, and its time on one core."""

    cells: int
    unknowns: int
    memory_bytes: int
    copies: int  # mirror images of the meshed part that make up the site
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()


def estimate(site: Site) -> MeshEstimate:
    """The size of the site's mesh, be it generated or the user's. With oxygen, it is a rough guess."""
    if site.oxygen and site.mesh_file is None:
        return measure(site, mesh_spec(site, fronts=[usual_fronts(site)]))
    return measure(site, mesh_of(site))


def mesh_of(site: Site) -> MeshSpec | TaggedMesh:
    return mesh_spec(site) if site.mesh_file is None else read_mesh(site.mesh_file)


def measure(site: Site, mesh: MeshSpec | TaggedMesh) -> MeshEstimate:
    """The size of a given mesh."""
    if isinstance(mesh, TaggedMesh):
        size = _estimate(site, mesh.shape, len(mesh.cells), 1)
        return replace(size, seconds=_IMPORTED_SLOWDOWN * (size.seconds - _START_SECONDS) + _START_SECONDS)
    middles = mesh.depths()[1::2]
    floor = min((building.floor_top for building in site.buildings), default=0.0)
    layers = len(middles) - _INDOOR_SHARE * np.count_nonzero(middles < floor) * bool(site.buildings)
    return _estimate(site, mesh.shape, round(mesh.columns() * layers), mesh.frame.copies)


def require_memory(site: Site, mesh: MeshSpec | TaggedMesh, memory_bytes: float) -> MeshEstimate:
    """Returns the size of a mesh. If it is too large, raises InputError with a resolution that would fit."""

    def excess(size: MeshEstimate) -> float:
        return max(size.memory_bytes / memory_bytes, size.unknowns / _MOST_UNKNOWNS)

    if excess(size := measure(site, mesh)) <= 1:
        return size
    cause = f"needs {size.memory_bytes / 1e9:,.1f} GB of memory, and {memory_bytes / 1e9:,.1f} GB is free"
    otherwise = " Or run on more machines."
    if size.memory_bytes <= memory_bytes:
        cause, otherwise = f"has more than the {_MOST_UNKNOWNS:,.0f} that vi3d can number", ""
    advice = "Use a coarser mesh."
    if isinstance(mesh, MeshSpec):
        advice = "No mesh.resolution is coarse enough. Simplify the site."
        for twentieths in range(int(20 * mesh.resolution / excess(size) ** (1 / 3)), 3, -1):
            if excess(measure(site, replace(mesh, resolution=twentieths / 20))) <= 1:
                error = f", with {likely_error(twentieths / 20)}" * (twentieths / 20 < COARSE_RESOLUTION)
                advice = f"mesh.resolution = {twentieths / 20:g} would fit{error}."
                break
    raise InputError(f"The mesh of about {size.unknowns:,} unknowns {cause}. {advice}{otherwise}")


def likely_error(resolution: float) -> str:
    percent = float(f"{100 * DEFAULT_ERROR / resolution**3:.1g}")
    return f"a likely error of {'50 % or more' if percent >= 50 else f'about {percent:g} %'}"


def coarse_warnings(site: Site) -> list[str]:
    if site.mesh_file is not None and site.degrades:
        soils = [each for each in site.mesh_file.materials.values() if each.aerobic_decay]
        lengths = [np.sqrt(each.diffusivity / each.aerobic_decay) for each in soils]
        return [
            f"mesh.file: your own mesh is not refined where the oxygen runs out. From there to the floor, "
            f"{site.vapor.name} needs cells of about {display_in(site.units).length(length, 2)} or less."
            for length in sorted(lengths)[:1]
        ]
    if site.mesh_file is not None or (resolution := site.numerics.resolution) >= COARSE_RESOLUTION:
        return []
    return [
        f"mesh.resolution: {resolution:g} is coarse, with {likely_error(resolution)} in the indoor air. "
        "Leave it out for an answer to rely on."
    ]


def _estimate(site: Site, shape: Shape, cells: int, copies: int) -> MeshEstimate:
    unknowns = round(cells * _UNKNOWNS_PER_CELL[shape])
    reacting = 1 + len(site.other_species) + 1 if site.oxygen else 0  # whose matrices are all held at once
    factors = _LU_BYTES * unknowns ** (4 / 3) if site.numerics.solver == "direct" else 0
    each = _PEAK_BYTES_PER_UNKNOWN[shape] + _FAST_FLOW_BYTES * has_fast_flow(site) + _SPECIES_BYTES * reacting
    each += _MODE_BYTES * _is_reduced(site) * (1 + 2 * bool(site.records()))
    memory = _FIXED_BYTES + unknowns * each + factors
    seconds = _START_SECONDS + _SOLVE_SECONDS * unknowns * _solves(site)
    seconds += _SECONDS_FOR_EACH_READING * _readings(site) * len(site.by_species())
    return MeshEstimate(cells, unknowns, round(memory), copies, seconds, tuple(coarse_warnings(site)))


def _solves(site: Site) -> float:
    """The work of a run, in steady solves."""
    flows = 1 + any(building.suction_points for building in site.buildings)
    transport = flows - 1 + (_FAST_FLOW_SLOWDOWN if has_fast_flow(site) else 1.0)
    if _is_reduced(site):
        transport += _SOLVES_TO_REDUCE * (1 + sum(bool(b.pressure_series) for b in site.buildings))
    elif site.timeline:
        transport += _SOLVES_THROUGH_TIME + _SOLVES_FOR_EACH_READING * _readings(site)
    transport *= _SOLVES_FOR_OXYGEN if site.oxygen else 1
    return flows + transport * (1 + len(site.other_species))


def _is_reduced(site: Site) -> bool:
    return site.timeline is not None and site.timeline.method == "reduced" and site.oxygen is None


def _readings(site: Site) -> int:
    end = site.timeline.output_times[-1] if site.timeline else 0.0
    return len({time for record in site.records() for time in record.times if time < end})
