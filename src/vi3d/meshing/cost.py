"""The unknowns and the memory that a mesh will take, estimated before it is made."""

from dataclasses import dataclass, replace

from vi3d.errors import InputError
from vi3d.meshing.imported import read_mesh
from vi3d.meshing.layout import MeshSpec, lay_out, mesh_spec
from vi3d.meshing.tagged import Shape, TaggedMesh
from vi3d.site import Site

# In an endless mesh a quadratic box has 8 nodes to itself, and a prism 4. The rest allows for boundaries.
_UNKNOWNS_PER_CELL = {"box": 8.6, "hexahedron": 8.6, "prism": 4.2, "tetrahedron": 1.6}
_PEAK_BYTES_PER_UNKNOWN = {"box": 2000, "hexahedron": 8000, "prism": 3200, "tetrahedron": 4500}
_LIBRARY_BYTES = 250e6
_LU_BYTES = 300  # times unknowns^(4/3), which is how the factors of a direct solver grow in 3D
_MOST_UNKNOWNS = 2e9  # PETSc's indices have 32 bits


@dataclass(frozen=True)
class MeshEstimate:
    """The size of the part of a site that is meshed, and the peak memory of its solve."""

    cells: int
    unknowns: int
    memory_bytes: int
    copies: int  # mirror images of the meshed part that make up the site


def estimate(site: Site) -> MeshEstimate:
    """The size of the site's mesh, be it generated or the user's."""
    if site.mesh_file is not None:
        return measure(site, read_mesh(site.mesh_file))
    return measure(site, mesh_spec(site))


def measure(site: Site, mesh: MeshSpec | TaggedMesh) -> MeshEstimate:
    """The size of a given mesh. A very fine plan of triangles is scaled up from that at resolution 1."""
    if isinstance(mesh, TaggedMesh):
        return _estimate(site, mesh.shape, len(mesh.cells), 1)
    if mesh.shape == "box":
        x, y = mesh.grid()
        columns = len(x) // 2 * (len(y) // 2)
    else:
        trial = mesh if mesh.resolution <= 3 else replace(mesh, resolution=1.0)
        columns = round(len(lay_out(trial).plan.cells) * (mesh.resolution / trial.resolution) ** 2)
    return _estimate(site, mesh.shape, columns * (len(mesh.depths()) // 2), mesh.frame.copies)


def require_memory(size: MeshEstimate, memory_bytes: float) -> None:
    """Raises InputError if the mesh is too large for this much memory, or for PETSc."""
    advice = "Lower mesh.resolution, or run on more machines."
    if size.memory_bytes > memory_bytes:
        raise InputError(
            f"The mesh of about {size.unknowns:,} unknowns needs {size.memory_bytes / 1e9:,.1f} GB "
            f"of memory, and {memory_bytes / 1e9:,.1f} GB is free. {advice}"
        )
    if size.unknowns > _MOST_UNKNOWNS:
        raise InputError(
            f"The mesh of about {size.unknowns:,} unknowns is more than PETSc can number. {advice}"
        )


def _estimate(site: Site, shape: Shape, cells: int, copies: int) -> MeshEstimate:
    unknowns = round(cells * _UNKNOWNS_PER_CELL[shape])
    factors = _LU_BYTES * unknowns ** (4 / 3) if site.numerics.solver == "direct" else 0
    memory = _LIBRARY_BYTES + unknowns * _PEAK_BYTES_PER_UNKNOWN[shape] + factors
    return MeshEstimate(cells, unknowns, round(memory), copies)
