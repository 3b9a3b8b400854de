"""All the numbers through which a site enters the equations on a fixed mesh.

Reading them needs no assembly and no solve, so it can be done once for every input.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vi3d.meshing import Floats
from vi3d.site import Building, Site
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.physics.darcy import Boundary, Flow, flow_problem, pit_outflow
from vi3d.solver.physics.fans import on_piece
from vi3d.solver.physics.indoor import air_zones, indoor_terms
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.transport import seepage_speeds

type Coefficients = dict[str, Floats]  # or the derivatives of a goal by them

BY_REGION = ("diffusivity", "decay", "generation", "aerobic_decay", "respiration")


def of_gas(domain: Domain, site: Site, media: Media, flow: Flow) -> Coefficients:
    """Those of Darcy's law, near a solved flow. A pipe counts by the pressure that it leaves at that flow."""
    buildings = tuple(_with_straight_curves(domain, building, flow) for building in site.buildings)
    problem = flow_problem(domain, replace(site, buildings=buildings), media)

    def lost(pipe: Boundary) -> float:
        return -pipe.resistance * domain.site_total(flow.inflow[domain.nodes_on(pipe.surfaces)])

    return _arrays(
        horizontal_mobility=problem.horizontal_mobility,
        vertical_mobility=problem.vertical_mobility,
        boundaries=[value + (b.resistance and lost(b)) for b, value in problem.values.items()],
    )


def of_species(domain: Domain, site: Site, media: Media, flow: Flow) -> Coefficients:
    """Those of one species' transport, but for the values that its sources hold. Collective."""
    air = air_zones(domain, site, flow)
    terms = indoor_terms(air, site)
    return _arrays(
        **{name: media[name] for name in BY_REGION},
        seepage=seepage_speeds(site, media),
        zone_jacobian=np.ravel(sum(term.jacobian for term in terms)),
        zone_supply=np.zeros(len(air.zones)) + sum(term.supply for term in terms),
        oxygen_demand=[site.vapor.oxygen_demand],
        threshold=[site.oxygen.threshold if site.oxygen else 0.0],
    )


def _with_straight_curves(domain: Domain, building: Building, flow: Flow) -> Building:
    fans = [on_piece(fan, pit_outflow(domain, flow, building, fan)) for fan in building.suction_points]
    return replace(building, suction_points=tuple(fans)) if fans else building


def _arrays(**values: Sequence[float] | Floats) -> Coefficients:
    return {name: np.array(each, dtype=float) for name, each in values.items()}
