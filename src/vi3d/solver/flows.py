"""The gas flows that a run needs. They do not depend on the chemical, so each is solved once."""

from collections.abc import Mapping
from dataclasses import dataclass

from vi3d.site import Site
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.physics.barometer import Mode, pumping_modes
from vi3d.solver.physics.darcy import Flow, FlowProblem, floor_name, flow_problem, solve_flow
from vi3d.solver.physics.fans import at_operating_points
from vi3d.solver.physics.media import Media
from vi3d.solver.reuse import reused


@dataclass(frozen=True, eq=False)
class Flows:
    running: Flow  # the site as it is given, with its fans running
    fans_off: Flow | None  # None if the site has no fans
    per_pascal: Mapping[str, Flow]  # for each building whose floor's flow varies, with 1 Pa in it alone
    problem: FlowProblem  # that of the running site, with each fan on the straight piece of its curve
    pumping: tuple[Mode, ...] = ()  # the response to the barometer


def solve_flows(domain: Domain, site: Site) -> Flows:
    media = Media.of(domain, site)
    linear, found = at_operating_points(domain, site, media)
    running = flow_problem(domain, linear, media)
    has_fans = any(building.suction_points for building in site.buildings)
    barometer = site.barometer_series if site.timeline else None
    logged = [each.name for each in site.buildings if barometer or (each.pressure_series and site.timeline)]
    problems = (
        *([flow_problem(domain, site, media, fans_on=False)] if has_fans else []),
        *([] if found else [running]),
        *(
            running.driven_by([float(b.name == floor_name(name)) for b in running.boundaries])
            for name in logged
        ),
    )
    flows = (
        flow.times(problem.strength / strength if strength else 1.0)
        for problem, (flow, strength) in zip(problems, _solved(domain, problems), strict=True)
    )
    fans_off, found = next(flows) if has_fans else None, found or next(flows)
    pumping = pumping_modes(domain, running, media, barometer) if barometer else ()
    return Flows(found, fans_off, dict(zip(logged, flows, strict=True)), running, pumping)


@reused
def _solved(domain: Domain, problems: tuple[FlowProblem, ...]) -> list[tuple[Flow, float]]:
    """Each flow with the strength for which it was solved, since it also serves any other strength."""
    return [(solve_flow(domain, problem), problem.strength) for problem in problems]
