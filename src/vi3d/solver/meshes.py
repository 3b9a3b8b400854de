"""A site's mesh, made or read, and spread over the ranks if its solve fits in their memory."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from mpi4py import MPI

from vi3d import meshing
from vi3d.meshing import Frame, MeshSpec
from vi3d.meshing.layout import ANY_MATERIAL
from vi3d.parallel import on_root, together
from vi3d.site import MeshFile, Site
from vi3d.solver.discretisation.domain import Domain


@dataclass(frozen=True)
class UsersMesh:
    """All that decides a mesh which is read from a file."""

    file: MeshFile  # with a stand-in for every material
    regions: tuple[str, ...]  # in their order, which a comparison of the file's materials would miss
    modified: int


def mesh_inputs(comm: MPI.Comm, site: Site) -> MeshSpec | UsersMesh:
    """What the site's mesh is made from. Sites with equal inputs share their mesh."""
    if (file := site.mesh_file) is None:
        with together(comm):
            return meshing.mesh_spec(site)
    geometry = replace(file, materials=dict.fromkeys(file.materials, ANY_MATERIAL))
    return UsersMesh(geometry, tuple(file.materials), on_root(comm, lambda: file.path.stat().st_mtime_ns))


def make_domain(comm: MPI.Intracomm, inputs: MeshSpec | UsersMesh, site: Site) -> Domain:
    """The site serves only to refuse a mesh whose solve would not fit in memory."""
    memory = free_memory(comm)
    if isinstance(inputs, MeshSpec):
        meshing.require_memory(on_root(comm, lambda: meshing.measure(site, inputs)), memory)
        layout = on_root(comm, lambda: meshing.lay_out(inputs))
        with together(comm):
            tagged = meshing.extrude(inputs, layout, comm.rank, comm.size)
        return Domain(comm, tagged, inputs.frame)
    shares = None
    with together(comm):
        if comm.rank == 0:
            mesh = meshing.read_mesh(inputs.file)
            meshing.require_memory(meshing.measure(site, mesh), memory)
            shares = meshing.split(mesh, comm.size)
    return Domain(comm, comm.scatter(shares), Frame())


def free_memory(comm: MPI.Comm) -> float:
    """The free bytes on all the machines of a communicator together. Collective."""
    machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
    free = _free_here() if machine.rank == 0 else 0.0
    machine.Free()
    return comm.allreduce(free)


def _free_here() -> float:
    limits = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    with suppress(OSError, IndexError, ValueError):
        limits.append(1024 * float(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0]))
    with suppress(OSError, IndexError):  # a container or a batch job
        group = Path("/sys/fs/cgroup", Path("/proc/self/cgroup").read_text().split("0::/")[1].strip())
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):
                limits.append(float((folder / "memory.max").read_text()))
    return min(limits)
