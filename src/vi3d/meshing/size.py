"""How large a mesh will be, before it is made."""

from dataclasses import dataclass, replace

from vi3d.errors import InputError
from vi3d.meshing.imported import read_mesh
from vi3d.meshing.layout import MeshSpec, lay_out, mesh_spec
from vi3d.meshing.tagged import Shape, TaggedMesh
from vi3d.site import Site

_UNKNOWNS = {"box": 8.6, "hexahedron": 8.6, "prism": 4.2, "tetrahedron": 1.6}  # for each cell
_BYTES = {
    "box": 2000,
    "hexahedron": 8000,
    "prism": 3200,
    "tetrahedron": 4500,
}  # for each unknown, at the peak
_LIBRARIES = 250e6  # bytes
_DIRECT = 300  # bytes, times unknowns to the power 4/3
MOST_UNKNOWNS = 2e9  # that 32-bit indices can number


@dataclass(frozen=True)
class Estimate:
    cells: int
    unknowns: int
    memory_bytes: int
    copies: int  # mirror images of the meshed part that make up the site


def estimate(site: Site) -> Estimate:
    if site.mesh_file is not None:
        return measure(site, read_mesh(site.mesh_file))
    return measure(site, mesh_spec(site))


def measure(site: Site, wanted: MeshSpec | TaggedMesh) -> Estimate:
    if isinstance(wanted, TaggedMesh):
        return _estimate(site, wanted.shape, len(wanted.cells), 1)
    if wanted.shape == "box":
        x, y = wanted.grid()
        columns = len(x) // 2 * (len(y) // 2)
    else:
        tried = wanted if wanted.resolution <= 3 else replace(wanted, resolution=1.0)
        columns = round(len(lay_out(tried).plan.cells) * (wanted.resolution / tried.resolution) ** 2)
    return _estimate(site, wanted.shape, columns * (len(wanted.depths()) // 2), wanted.frame.copies)


def require_room(size: Estimate, memory_bytes: float) -> None:
    mend = "Lower mesh.resolution, or run on more machines."
    if size.memory_bytes > memory_bytes:
        raise InputError(
            f"The mesh of about {size.unknowns:,} unknowns needs {size.memory_bytes / 1e9:,.1f} GB "
            f"of memory, and {memory_bytes / 1e9:,.1f} GB is free. {mend}"
        )
    if size.unknowns > MOST_UNKNOWNS:
        raise InputError(
            f"The mesh of about {size.unknowns:,} unknowns is more than PETSc can number. {mend}"
        )


def _estimate(site: Site, shape: Shape, cells: int, copies: int) -> Estimate:
    unknowns = round(cells * _UNKNOWNS[shape])
    factors = _DIRECT * unknowns ** (4 / 3) if site.numerics.solver == "direct" else 0
    return Estimate(cells, unknowns, round(_LIBRARIES + unknowns * _BYTES[shape] + factors), copies)
