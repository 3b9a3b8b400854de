"""A site solved on one mesh, as in the paper: Darcy flow, then transport with the indoor balance."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from mpi4py import MPI
from petsc4py import PETSc

from vi3d.meshing import Floats
from vi3d.results import History, Result
from vi3d.site import Site
from vi3d.solver import refinement
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.sampling import Probes, locate_probes
from vi3d.solver.flows import Flows, solve_flows
from vi3d.solver.physics.darcy import Flow
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import build_transport
from vi3d.solver.state import State
from vi3d.solver.steady import SteadyState, free_preconditioner, solve_steady
from vi3d.solver.summary import summarise
from vi3d.solver.time.integrator import OnOutput, TimeIntegrator
from vi3d.solver.time.schedule import Schedule


class Solved(NamedTuple):
    """What is kept of one chemical while the next is solved."""

    result: Result
    concentration: Floats
    flow: Flow
    upwind_error: float  # the worst in any building


@dataclass
class Run:
    """Where a run reports to, and the seconds that it has spent on each stage."""

    comm: MPI.Comm
    progress: Callable[[str], None]
    on_output: OnOutput | None
    checkpoint: Path | None
    resolution: float = 1.0  # of the present mesh
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def stage(self, name: str, message: str) -> Iterator[None]:
        self.progress(message)
        start = time.perf_counter()
        yield
        PETSc.garbage_cleanup(self.comm)
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start


def solve_site(domain: Domain, site: Site, run: Run) -> list[Solved]:
    probes = locate_probes(domain, site.probes)
    with run.stage("flow", "Solving the gas flow"):
        flows = solve_flows(domain, site)
    chemicals = enumerate(site.by_species(), start=1)
    return [_solve_chemical(domain, view, number, flows, probes, run) for number, view in chemicals]


def _solve_chemical(
    domain: Domain, site: Site, number: int, flows: Flows, probes: Probes, run: Run
) -> Solved:
    media = Media.of(domain, site)

    def steady_under(flow: Flow) -> SteadyState:
        with run.stage("transport", f"Solving the transport of {site.vapor.name}"):
            return solve_steady(domain, build_transport(domain, site, media, flow))

    def through_time(steady: SteadyState | None) -> tuple[State, History]:
        free_preconditioner(domain)
        path = run.checkpoint
        checkpoint = path.with_name(f"{path.name}-{number}") if path and number > 1 else path
        with run.stage("time", f"Stepping {site.vapor.name} through time"):
            schedule = Schedule(domain, site, media, flows, steady.upwinding if steady else None)
            return TimeIntegrator(schedule, probes, steady).run(run.on_output, checkpoint)

    fans_off = steady_under(flows.fans_off) if flows.fans_off else None
    depletes = site.timeline and all(source.finite for source in site.sources)
    steady = None if depletes else steady_under(flows.running)
    state, history = (steady, None) if steady and not site.timeline else through_time(steady)

    result = summarise(state, fans_off, history, probes, run.seconds, run.resolution)
    errors = refinement.upwind_errors(steady, fans_off)
    result = replace(result, warnings=(*result.warnings, *refinement.warnings(site, errors)))
    return Solved(result, state.vapor.values, state.transport.flow, max(errors.values(), default=0.0))
