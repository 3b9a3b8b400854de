"""When a mesh is too coarse for the front between clean air and vapor, and what to do about it.

Upwinding keeps such a front in range, but is only of first order. How far it moves the indoor air is
therefore a measure of the error, and one that costs no further solve.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from vi3d import meshing
from vi3d.meshing import MeshSpec
from vi3d.site import Site
from vi3d.solver.algebra.system import RESOLVED
from vi3d.solver.summary import State

SMALLEST = 1000 * RESOLVED  # attenuation factor whose digits mean something
REFINE = 3e-3  # smearing which, with the usual error of the mesh, would pass 1 %
WARN = 1e-2
RESOLUTIONS = (1.5, 2.0)
MOST_UNKNOWNS = 1.5e6  # beyond this, whether to wait for a finer mesh is the user's choice


def smearing(*states: State | None) -> dict[str, float]:
    """For each building, the largest share of its indoor concentration that hangs on upwinding."""
    shares: dict[str, float] = {}
    for state in states:
        if state is None or (unlimited := state.transport.unlimited) is None:
            continue
        for name, zone in state.transport.air.dwellings.items():
            before, after = float(unlimited[zone]), float(state.vapor.pools[zone])
            if (size := max(abs(before), abs(after))) > SMALLEST * state.site.source_concentration:
                shares[name] = max(shares.get(name, 0.0), min(abs(after - before) / size, 1.0))
    return shares


def finer(site: Site, spec: MeshSpec, memory: float) -> MeshSpec | None:
    """The next mesh to try, if there is one that is small enough."""
    resolution = next((each for each in RESOLUTIONS if each > spec.resolution), None)
    if resolution is None:
        return None
    size = meshing.measure(site, wanted := replace(spec, resolution=resolution))
    return wanted if size.unknowns <= MOST_UNKNOWNS and size.memory_bytes <= memory else None


def warnings(site: Site, shares: Mapping[str, float]) -> Iterator[str]:
    mend = "Refine the mesh." if site.mesh_file else "Run `vi3d converge`, or raise mesh.resolution."
    for name, share in shares.items():
        if share > WARN:
            size = "by half or more" if share >= 0.5 else f"by {100 * share:.0f} % or more"
            yield (
                f"{name}: the mesh is too coarse for the front between clean air and {site.vapor.name} in "
                f"this fast flow, and the indoor concentration may be off {size}. {mend}"
            )
