"""A run from site to result: the mesh, then Darcy flow, then the transport of each chemical."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from mpi4py import MPI
from petsc4py import PETSc

from vi3d.meshing import Floats, MeshSpec
from vi3d.parallel import world
from vi3d.results import Result
from vi3d.site import Site
from vi3d.solver import refinement
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.sampling import Probes, locate_probes
from vi3d.solver.fields import site_fields
from vi3d.solver.flows import Flows, solve_flows
from vi3d.solver.meshes import UsersMesh, make_domain, mesh_inputs
from vi3d.solver.physics.darcy import Flow
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import build_transport
from vi3d.solver.state import State
from vi3d.solver.steady import SteadyState, free_preconditioner, solve_steady
from vi3d.solver.summary import run_statistics, summarise
from vi3d.solver.time.integrator import OnOutput, TimeIntegrator
from vi3d.solver.time.schedule import Schedule


class _Solved(NamedTuple):
    """What is kept of one chemical while the next is solved."""

    result: Result
    concentration: Floats
    flow: Flow
    upwind_error: float  # the worst in any building


@dataclass
class _Run:
    """One call of the simulator: where it reports to, and the seconds that it has spent on each stage."""

    comm: MPI.Comm
    progress: Callable[[str], None]
    on_output: OnOutput | None
    checkpoint: Path | None
    seconds: dict[str, float] = field(default_factory=dict)

    def solve(self, domain: Domain, site: Site, resolution: float) -> list[_Solved]:
        probes = locate_probes(domain, site.probes)
        with self.stage("flow", "Solving the gas flow"):
            flows = solve_flows(domain, site)
        return [
            self._solve_chemical(domain, view, flows, probes, resolution, self._checkpoint_of(number))
            for number, view in enumerate(site.by_species(), start=1)
        ]

    def _checkpoint_of(self, number: int) -> Path | None:
        path = self.checkpoint
        return path.with_name(f"{path.name}-{number}") if path and number > 1 else path

    def _solve_chemical(
        self,
        domain: Domain,
        site: Site,
        flows: Flows,
        probes: Probes,
        resolution: float,
        checkpoint: Path | None,
    ) -> _Solved:
        media = Media.of(domain, site)

        def steady_under(flow: Flow) -> SteadyState:
            with self.stage("transport", f"Solving the transport of {site.vapor.name}"):
                return solve_steady(domain, build_transport(domain, site, media, flow))

        fans_off = steady_under(flows.fans_off) if flows.fans_off else None
        state: State
        steady: SteadyState | None
        if site.timeline is None:
            state = steady = steady_under(flows.running)
            history = None
        else:
            steady = None if all(source.finite for source in site.sources) else steady_under(flows.running)
            free_preconditioner(domain)
            with self.stage("time", f"Stepping {site.vapor.name} through time"):
                schedule = Schedule(domain, site, media, flows, steady.upwinding if steady else None)
                integrator = TimeIntegrator(schedule, probes, steady)
                state, history = integrator.run(self.on_output, checkpoint)

        result = summarise(state, fans_off, history, probes, run_statistics(state, self.seconds, resolution))
        errors = refinement.upwind_errors(steady, fans_off)
        result = replace(result, warnings=(*result.warnings, *refinement.warnings(site, errors)))
        return _Solved(result, state.vapor.values, state.transport.flow, max(errors.values(), default=0.0))

    @contextmanager
    def stage(self, name: str, message: str) -> Iterator[None]:
        self.progress(message)
        start = time.perf_counter()
        yield
        PETSc.garbage_cleanup(self.comm)
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start


class Simulator:
    """Solves one site after another. It keeps the mesh, and with it all that `reuse` has kept there."""

    def __init__(self, comm: MPI.Comm | None = None) -> None:
        self._comm = world() if comm is None else MPI.Intracomm(comm)
        self._kept: tuple[MeshSpec | UsersMesh, Domain] | None = None

    def solve(
        self,
        site: Site,
        progress: Callable[[str], None] | None = None,
        fields: bool = True,
        on_output: OnOutput | None = None,
        checkpoint: Path | None = None,
        spec: MeshSpec | None = None,
    ) -> Result:
        """Solves a site for all its chemicals. Collective.

        `spec` replaces the site's own mesh by one that serves other sites too. A transient run calls
        `on_output` at each output time, and keeps a checkpoint for each chemical: the first at the path
        `checkpoint`, and the others beside it with -2, -3 and so on after its name.
        """
        run = _Run(self._comm, progress or (lambda message: None), on_output, checkpoint)
        try:
            while True:
                with run.stage("mesh", "Meshing"):
                    inputs = spec or mesh_inputs(self._comm, site)
                    domain = self._domain(inputs, site)
                spec = inputs if isinstance(inputs, MeshSpec) else None
                solved = run.solve(domain, site, spec.resolution if spec else 1.0)
                error = max(each.upwind_error for each in solved)
                if (spec := spec and refinement.finer(self._comm, site, spec, error)) is None:
                    break
                run.progress(f"The flow needs a finer mesh: going on at resolution {spec.resolution:g}")
                del domain, solved  # makes room for the finer mesh
        except BaseException:
            self._kept = None  # it may be half changed
            raise
        first, *others = _with_fields(domain, site, solved) if fields else (each.result for each in solved)
        names = [view.vapor.name for view in site.by_species()[1:]]
        return replace(first, other_chemicals=dict(zip(names, others, strict=True)))

    def _domain(self, inputs: MeshSpec | UsersMesh, site: Site) -> Domain:
        if self._kept is None or self._kept[0] != inputs:
            self._kept = None  # frees the old mesh first
            PETSc.garbage_cleanup(self._comm)
            self._kept = (inputs, make_domain(self._comm, inputs, site))
        return self._kept[1]


def _with_fields(domain: Domain, site: Site, solved: list[_Solved]) -> list[Result]:
    """Each chemical's result with its fields. They share the arrays of the mesh and the flow."""
    free_preconditioner(domain)
    shared = site_fields(domain, site, solved[0].flow, solved[0].concentration)
    return [
        replace(each.result, fields=replace(shared, concentration=domain.with_ghosts(each.concentration)))
        for each in solved
    ]
