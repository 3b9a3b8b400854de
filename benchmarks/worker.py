"""One solve, measured from inside: python worker.py CASE OVERRIDES_AS_JSON. Prints one line of JSON."""

import json
import resource
import sys
import time
from dataclasses import asdict

import vi3d
from vi3d.parallel import world


def main() -> None:
    comm = world()
    from vi3d.solver import Simulator

    case = vi3d.load_case(sys.argv[1], json.loads(sys.argv[2]))
    comm.Barrier()
    start = time.perf_counter()
    result = Simulator().solve(case.site)
    seconds = time.perf_counter() - start
    assert result.fields is not None
    memory = comm.gather(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    nodes = comm.gather(len(result.fields.points))
    if comm.rank == 0:
        building = next(iter(result.buildings.values()))
        figures = [building.attenuation_factor, building.soil_gas_flow, result.emission_rate]
        steps = result.history.steps if result.history else 0
        measured = {"total": seconds, "memory": memory, "nodes": nodes, "figures": figures, "steps": steps}
        print(json.dumps(asdict(result.statistics) | measured | {"warnings": result.warnings}))


if __name__ == "__main__":
    main()
