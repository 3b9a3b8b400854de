"""A site solved on one mesh, as in the paper: Darcy flow, then transport with the indoor balance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vi3d.meshing import Floats, coarse_warnings
from vi3d.results import History, Result
from vi3d.site import Site
from vi3d.site.origins import origins, other_origins
from vi3d.solver import bounds, refinement, sources
from vi3d.solver.aerobic.summary import with_oxygen
from vi3d.solver.aerobic.zone import AerobicZone, find_aerobic_zone
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.sampling import Probes, locate_probes
from vi3d.solver.error.bounds import MOST_GOALS, NO_ROOM, Estimator, Goal, has_room
from vi3d.solver.flows import Flows, solve_flows
from vi3d.solver.physics.darcy import Flow, free_flow_system
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import build_transport
from vi3d.solver.progress import Progress
from vi3d.solver.sensitivity.run import Gradients, gradients_of
from vi3d.solver.state import State
from vi3d.solver.steady import SteadyState, free_preconditioner, solve_steady
from vi3d.solver.summary import summarise
from vi3d.solver.time.following import TIME_WEIGHT, Follower
from vi3d.solver.time.integrator import OnOutput

_OXYGEN_WEIGHT = 10  # the steady solves that the aerobic zone is worth, in the share that is done


class Solved(NamedTuple):
    """What is kept of one chemical while the next is solved."""

    result: Result
    concentration: Floats
    flow: Flow
    upwind_error: float  # the worst in any building
    missed: set[str]  # the receptors that the vapor reaches, although the mesh does not follow it there
    oxygen: Floats | None = None
    gradients: Gradients | None = None


@dataclass
class Run:
    """Where a run reports to, and what its present mesh was made for."""

    progress: Progress
    on_output: OnOutput | None
    checkpoint: Path | None
    by_source: bool = True  # whether each source's part of the indoor air is wanted
    sensitivities: bool = False
    error_estimate: bool = False
    on_goal: Callable[[Goal], None] = lambda goal: None  # is told where each estimated error arises
    warnings: tuple[str, ...] = ()
    resolution: float = 1.0
    needed: frozenset[str] = frozenset()  # the receptors that the mesh follows, however far they are


def solve_site(domain: Domain, site: Site, run: Run) -> list[Solved]:
    probes, views = locate_probes(domain, site.probes), site.by_species()
    if run.error_estimate and not site.numerics.tolerance and not has_room(domain):
        run = replace(run, error_estimate=False, warnings=(NO_ROOM,))
    states = 1 + any(building.suction_points for building in site.buildings)
    work = (states + TIME_WEIGHT * bool(site.timeline) + _split_weight(view, run) for view in views)
    adjoints = (run.sensitivities * len(site.buildings) + run.error_estimate * _error_weight(site)) * len(
        views
    )
    run.progress.expect(states * (1 + _OXYGEN_WEIGHT * bool(site.oxygen)) + sum(work) + adjoints)
    domain.on_iteration = run.progress.advance
    with run.progress.stage("flow", "Solving the gas flow", states):
        flows = solve_flows(domain, site)
    if not adjoints:
        free_flow_system(domain)
    solver = _Solver(domain, site, flows, probes, run)
    solved = [solver.chemical(view) for view in views]
    free_flow_system(domain)
    return solved


def _error_weight(site: Site) -> float:
    return 0.5 * min(len(site.buildings), MOST_GOALS)


def _split_weight(site: Site, run: Run) -> float:
    """The steady solves that the parts of the indoor air are worth. It is 0 if none are to be found."""
    if site.timeline and site.degrades:  # the aerobic zone moves, so there are no parts that sum
        return 0.0
    by_origin = max(len(origins(site)) - 1, 0.1) if other_origins(site) else 0  # a sole one is reported too
    by_source = max(len(sources.to_split(site)) - 1, 0) * run.by_source
    return 0.4 * (by_origin + by_source) * (TIME_WEIGHT if site.timeline else 1)


class _Solver:
    """Solves the chemicals of a site in turn, once the gas flows are known. Every method is collective."""

    def __init__(self, domain: Domain, site: Site, flows: Flows, probes: Probes, run: Run) -> None:
        self._domain, self._site, self._flows, self._probes, self._run = domain, site, flows, probes, run
        self._running, self._fans_off = self._aerobic_zone(flows.running), self._aerobic_zone(flows.fans_off)
        self._steady_states: dict[str, SteadyState | None] = {}  # kept only while needed
        self._followed: dict[str, tuple[State, History]] = {}  # the chemicals that went through time together
        self._last_oxygen: State | None = None
        self._follower = Follower(domain, site, flows, probes, run.progress, run.on_output, run.checkpoint)

    def chemical(self, site: Site) -> Solved:
        """Solves the site as one chemical sees it."""
        domain, run, held = self._domain, self._run, replace(site, timeline=None)
        fans_off = self._steady(held, fans_on=False) if self._flows.fans_off else None
        steady = self._steady_running(site)
        state, history = self._through_time(site, steady) if site.timeline else (steady, None)
        assert state is not None
        by_origin, by_source = self._parts(site, steady, history)
        domain.on_iteration = run.progress.advance

        result = summarise(state, fans_off, history, self._probes, run.progress.seconds, run.resolution)
        result, missed = bounds.with_bounds(site, result, run.needed)
        result = sources.with_sources(site, result, by_source, steady, Media.of(domain, site))
        result = sources.with_origins(site, result, by_origin)
        errors = refinement.upwind_errors(result, steady, fans_off)
        warnings = (*coarse_warnings(site), *result.warnings, *refinement.warnings(site, errors))
        warnings += (*run.warnings, *self._follower.warnings.get(site.vapor.name, ()))
        result = replace(result, warnings=warnings, upwind_errors=errors)
        if run.error_estimate and steady and not missed:
            with run.progress.stage("error", "Estimating the error of the mesh", _error_weight(site)):
                free_preconditioner(domain)
                result = replace(result, error_estimate=self._estimator.estimate(steady, result, run.on_goal))
            result = replace(
                result,
                statistics=replace(result.statistics, seconds=domain.comm.bcast(dict(run.progress.seconds))),
            )
        solved = Solved(
            result, state.vapor.values, state.transport.flow, max(errors.values(), default=0.0), missed
        )
        if run.sensitivities and steady and not missed:
            with run.progress.stage(
                "adjoint", f"Solving the adjoint of {site.vapor.name}", len(site.buildings)
            ):
                solved = solved._replace(gradients=gradients_of(steady, self._flows, self._running, result))
        return self._with_oxygen(site, solved)

    @cached_property
    def _estimator(self) -> Estimator:
        return Estimator(self._domain, self._flows, self._running)

    def _aerobic_zone(self, flow: Flow | None) -> AerobicZone | None:
        if flow is None or self._site.oxygen is None:
            return None
        with self._run.progress.stage("oxygen", "Solving for the oxygen", _OXYGEN_WEIGHT):
            held = self._site if flow is self._flows.running else replace(self._site, timeline=None)
            return find_aerobic_zone(self._domain, held, flow)

    def _steady(self, site: Site, fans_on: bool) -> SteadyState:
        domain, name = self._domain, site.vapor.name
        flow, zone = (
            (self._flows.running, self._running) if fans_on else (self._flows.fans_off, self._fans_off)
        )
        assert flow is not None
        remark = "" if fans_on else " with the fans off"
        with self._run.progress.stage("transport", f"Solving the transport of {name}{remark}", 1):
            transport = build_transport(domain, site, Media.of(domain, site), flow)
            has_unreached = bool(bounds.unreached(site, self._run.needed))
            if zone is None:
                return solve_steady(domain, transport, has_unreached)
            return solve_steady(domain, zone.degrading(transport), has_unreached, zone.upwinding_of(name))

    def _steady_running(self, site: Site) -> SteadyState | None:
        """The steady state with the fans on. There is none if every origin of the vapor runs out."""
        if (name := site.vapor.name) in self._steady_states:
            return self._steady_states.pop(name)
        depletes = site.timeline and all(source.finite for source in site.sources) and not other_origins(site)
        return None if depletes else self._steady(site, fans_on=True)

    def _through_time(self, site: Site, steady: SteadyState | None) -> tuple[State, History]:
        name, zone = site.vapor.name, self._running
        if zone and not self._last_oxygen:
            for view in self._site.by_species():
                if view.vapor.name != name and view.degrades:
                    self._steady_states[view.vapor.name] = self._steady_running(view)
            states = self._steady_states | {name: steady}
            self._followed, self._last_oxygen = self._follower.with_oxygen(zone, states)
        return self._followed[name] if name in self._followed else self._follower.alone(site, steady)

    def _parts(
        self, site: Site, steady: SteadyState | None, history: History | None
    ) -> tuple[dict[str, Floats], dict[str, sources.Part]]:
        """The indoor air by origin, and by source."""
        progress = self._run.progress
        if not (weight := _split_weight(site, self._run)):
            return {}, {}

        with progress.stage("sources", f"Finding each source's part of {site.vapor.name}", weight):
            if history:
                follow = partial(self._follower.part, site, steady)
                whole, solve = sources.transient_solver(site, history, follow)
            else:
                assert steady is not None
                whole, solve = sources.steady_solver(steady)
            by_source = sources.parts_by_source(site, whole, solve) if self._run.by_source else {}
            return sources.parts_by_origin(site, whole, solve), by_source

    def _with_oxygen(self, site: Site, solved: Solved) -> Solved:
        """With oxygen, the slight undershoots of the discrete solution are set to zero."""
        if (zone := self._running) is None:
            return solved
        oxygen = self._last_oxygen or zone.oxygen
        return solved._replace(
            result=with_oxygen(site, solved.result, oxygen, zone.kinetics, self._probes),
            concentration=np.maximum(solved.concentration, 0),
            oxygen=np.maximum(oxygen.vapor.values, 0),
        )
