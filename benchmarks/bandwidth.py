"""The sparse kernels of a real solve against the memory bandwidth, in one process: bandwidth.py CASE"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from vi3d import load_case, meshing
from vi3d.parallel import world


def main() -> None:
    import vi3d.solver  # noqa: F401  # loads PETSc

    # isort: split
    from petsc4py import PETSc

    from vi3d.solver.discretisation.domain import Domain

    comm = world()

    def rate(action: Callable[[], object], size: float) -> float:
        """GB/s of all ranks together, at the best of ten tries."""
        times = []
        for _ in range(10):
            comm.Barrier()
            start = time.perf_counter()
            action()
            times.append(max(comm.allgather(time.perf_counter() - start)))
        return comm.allreduce(size) / min(times) / 1e9

    spec = meshing.mesh_spec(load_case(sys.argv[1], {"mesh.resolution": 1.7}).site)
    domain = Domain(comm, meshing.extrude(spec, meshing.lay_out(spec), comm.rank, comm.size), spec.frame)
    network, ones = domain.network, (1.0,) * len(domain.region_names)
    entries = -domain.conductances(ones, ones) * ~domain.long_links
    entries[network.diagonal] = -1.001 * network.net(entries)
    matrix, x, y = network.matrix(entries), *(network.vector(np.ones(network.size)) for _ in range(2))
    traffic = 12 * np.count_nonzero(entries) + 20 * network.size  # entries, columns, row starts, x and y
    sweep = partial(matrix.SOR, x, y, sortype=PETSc.Mat.SORType.LOCAL_BACKWARD_SWEEP)
    a, b = np.ones(30_000_000), np.ones(30_000_000)
    stream = rate(partial(np.add, a, b, out=a), 3 * a.nbytes)
    kernels = {
        "product": rate(partial(matrix.mult, x, y), traffic),
        "Gauss-Seidel": rate(sweep, traffic + 32 * network.size),
    }
    if comm.rank == 0:
        print(f"memory {stream:.1f} GB/s")
        for name, speed in kernels.items():
            print(f"{name} {speed:.1f} GB/s, {100 * speed / stream:.0f} % of it")


if __name__ == "__main__":
    main()
