"""A run from site to result."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from mpi4py import MPI

from vi3d.errors import ComputationError
from vi3d.meshing import MeshSpec
from vi3d.parallel import on_root, world
from vi3d.results import BuildingResult, History, Reading, Result, Statistics
from vi3d.site import Building, Site
from vi3d.solver import refinement, summary
from vi3d.solver.discretisation.sampling import Probes, locate_probes
from vi3d.solver.fields import site_fields
from vi3d.solver.machine import free_memory
from vi3d.solver.refinement import SMALLEST
from vi3d.solver.stages import Stages
from vi3d.solver.summary import State
from vi3d.solver.time.integrator import March, OnOutput
from vi3d.solver.time.schedule import Schedule

CLOSURE = 1e-6  # a budget that is further off is an error
FAINT = 1e-9  # an attenuation factor that has fallen through too many e-folds against the flow


class Simulator:
    """Keeps mesh, flow and preconditioner from one call to the next, wherever they still hold."""

    def __init__(self, comm: MPI.Comm | None = None) -> None:
        self._stages = Stages(world() if comm is None else MPI.Intracomm(comm))

    def solve(
        self,
        site: Site,
        progress: Callable[[str], None] | None = None,
        fields: bool = True,
        on_output: OnOutput | None = None,
        checkpoint: Path | None = None,
        spec: MeshSpec | None = None,
    ) -> Result:
        """Collective. One site for each chemical: they share the mesh and the flow, and the first gives
        the fields. `spec` replaces the site's own with one that serves other sites too.
        """
        stages, sites = self._stages, site.by_species
        stages.progress, stages.seconds = progress, {}
        try:
            while True:
                stages.mesh(sites, spec)
                probes, others = locate_probes(stages.domain, stages.frame, sites[0].probes), {}
                state, result, worst = self._run(sites[0], probes, on_output, checkpoint)
                for site in sites[1:]:
                    others[site.vapor.name], smearing = self._run(site, probes, None, None)[1:]
                    worst = max(worst, smearing)
                if (spec := self._finer(sites[0], worst)) is None:
                    break
                del state, probes  # makes room
        except BaseException:
            self._stages = Stages(stages.comm)  # what it kept may be half changed
            raise
        if fields:
            stages.forget("balance")  # makes room
            result = replace(result, fields=site_fields(state, stages.frame))
        return replace(result, other_chemicals=others)

    def _finer(self, site: Site, smearing: float) -> MeshSpec | None:
        stages, spec = self._stages, self._stages.spec
        if spec is None or not site.numerics.refine or smearing <= refinement.REFINE:
            return None
        memory = free_memory(stages.comm)
        finer = on_root(stages.comm, lambda: refinement.finer(site, spec, memory))
        if finer and stages.progress:
            stages.progress(f"The flow needs a finer mesh: going on at resolution {finer.resolution:g}")
        return finer

    def _run(
        self, site: Site, probes: Probes, on_output: OnOutput | None, checkpoint: Path | None
    ) -> tuple[State, Result, float]:
        """Also returns the worst smearing in any building."""
        stages, history = self._stages, None
        fans_off: State | None = None
        steady: State | None
        if any(building.suction_points for building in site.buildings):
            fans_off = stages.steady(replace(site, buildings=tuple(map(_without_fans, site.buildings))))
        if site.timeline is None:
            state = steady = stages.steady(site)
            rates = summary.contaminant_rates(state)
        else:
            steady = None if all(source.finite for source in site.sources) else stages.steady(site)
            march = self._march(site, probes, steady)
            with stages.timed("time", f"Stepping {site.vapor.name} through time"):
                state, rates, history = march.run(on_output, checkpoint)
        shares = refinement.smearing(steady, fans_off)
        result = self._summarise(state, rates, probes, fans_off, history)
        warnings = (*result.warnings, *refinement.warnings(site, shares))
        return state, replace(result, warnings=warnings), max(shares.values(), default=0.0)

    def _march(self, site: Site, probes: Probes, steady: State | None) -> March:
        stages = self._stages
        stages.forget("balance")
        upwinding = steady.transport.upwinding if steady else None
        schedule = Schedule(
            stages.domain, site, stages.frame, stages.soil(site), stages.flow(site), upwinding
        )
        return March(stages.domain, site, stages.frame, schedule, probes, steady)

    def _summarise(
        self,
        state: State,
        rates: dict[str, float],
        probes: Probes,
        fans_off: State | None,
        history: History | None,
    ) -> Result:
        budget = summary.budget(summary.air_rates(state), rates)
        worst = max(budget.contaminant_imbalance, history.cumulative_imbalance if history else 0.0)
        if not (budget.air_imbalance <= CLOSURE and worst <= CLOSURE):
            raise ComputationError(
                f"The budgets do not close: air is off by {budget.air_imbalance:.1e} and the contaminant by "
                f"{worst:.1e}. Try the direct solver."
            )
        network, concentration = state.domain.network, state.vapor.values
        pressures, concentrations = probes.read(state.flow.pressure), probes.read(concentration)
        buildings = {b.name: summary.building_result(state, b, fans_off) for b in state.site.buildings}
        return Result(
            buildings=buildings,
            emission_rate=sum(rate for place, rate in rates.items() if place.startswith("source/")),
            concentration_range=(0.0 - network.peak(-concentration), network.peak(concentration)),
            budget=budget,
            probes={name: Reading(pressures[name], max(concentrations[name], 0.0)) for name in probes.names},
            statistics=self._statistics(state),
            warnings=tuple(_warnings(state.site, buildings)),
            history=history,
        )

    def _statistics(self, state: State) -> Statistics:
        domain, peak = state.domain, state.domain.network.peak
        images = [domain.points @ place[:2, :3].T + place[:2, 3] for place in self._stages.frame.placements()]
        x, y = np.concatenate(images).T
        return Statistics(
            cells=domain.comm.allreduce(len(domain.cell_nodes)),
            unknowns=domain.space.dofmap.index_map.size_global,
            cell_shape=domain.element.cell,
            copies=state.copies,
            extent=(-peak(-x), peak(x), -peak(-y), peak(y)),
            ranks=domain.comm.size,
            iterations={"flow": state.flow.iterations, "transport": state.vapor.iterations},
            seconds=domain.comm.bcast(dict(self._stages.seconds)),
            resolution=self._stages.spec.resolution if self._stages.spec else 1.0,
        )


def _without_fans(building: Building) -> Building:
    return replace(
        building, suction_points=tuple(replace(p, pressure=None, flow=0.0) for p in building.suction_points)
    )


def _warnings(site: Site, results: Mapping[str, BuildingResult]) -> Iterator[str]:
    for building in site.buildings:
        result, crawl = results[building.name], building.crawl_space
        vented = crawl.air_exchange * crawl.volume if crawl else building.ventilation
        if result.soil_gas_flow > vented:
            yield (
                f"{building.name}: {result.soil_gas_flow * 3600:.3g} m³/h of soil gas enters, more than the "
                f"{vented * 3600:.3g} m³/h of air that is exchanged in all. The two inputs contradict each "
                "other, and the indoor concentration is too high. Raise air_exchange or weaken the suction."
            )
        if result.attenuation_factor < SMALLEST:
            yield f"{building.name}: α is below {SMALLEST:.0e}, which is too small to resolve."
        elif result.attenuation_factor < FAINT and building.pressure > 0:
            yield (
                f"{building.name}: overpressure holds α below {FAINT:.0e}, where the error of the mesh is "
                "larger than usual. Do not rely on its digits."
            )
