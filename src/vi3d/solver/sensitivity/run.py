"""The sensitivities of a steady run: an adjoint for each building and chemical, and then the chain rule."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vi3d.meshing import Floats
from vi3d.results import Result, SensitiveSoil
from vi3d.results.records import SOIL_PROPERTIES
from vi3d.site import Nudge, Site
from vi3d.solver.adjoint import Adjoints
from vi3d.solver.aerobic.zone import AerobicZone
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.flows import Flows
from vi3d.solver.physics.darcy import Flow
from vi3d.solver.physics.media import Media
from vi3d.solver.sensitivity.chain import ChainRule
from vi3d.solver.sensitivity.gradient import Gradient, gradient_of
from vi3d.solver.sensitivity.soil import SoilMap
from vi3d.solver.steady import SteadyState

TOLERANCE = 1e-6  # of a sensitivity
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Gradients:
    """One chemical's, by each building whose indoor air is resolved."""

    by_building: dict[str, Gradient]
    soil: dict[str, dict[str, SensitiveSoil]]
    density: Floats | None  # as `Fields.sensitivity`, for the building with the most vapor


def gradients_of(state: SteadyState, flows: Flows, zone: AerobicZone | None, result: Result) -> Gradients:
    """Collective."""
    domain, adjoints = state.domain, Adjoints(state, flows, zone, TOLERANCE)
    soil_map = SoilMap(domain, Media.of(domain, state.transport.site))
    resolved = {name: each.indoor_concentration for name, each in result.buildings.items() if not each.under}
    by_building, soil, density = {}, {}, None
    for name in resolved:
        by_building[name], in_cells = gradient_of(domain, flows, zone, adjoints.of_indoor_air({name: 1.0}))
        densities = list(map(soil_map.density, in_cells))
        cores = zip(SOIL_PROPERTIES, map(soil_map.core, densities), strict=True)
        soil[name] = {key: core for key, core in cores if core}
        if name == max(resolved, key=resolved.__getitem__):
            density = np.column_stack(densities)
    return Gradients(by_building, soil, density)


def with_sensitivities(
    domain: Domain,
    site: Site,
    flow: Flow,
    solved: Sequence[tuple[Result, Gradients]],
    nudges: Iterable[Nudge],
) -> list[Result]:
    """Each chemical's result with d ln α / d ln x. Collective.

    An input that the case does not give is listed only where it has an effect.
    """
    goals = [(number, name) for number, (_, own) in enumerate(solved) for name in own.by_building]
    chain = ChainRule(domain, site, flow, (solved[number][1].by_building[name] for number, name in goals))
    tables: list[dict[str, dict[str, float]]] = [{name: {} for name in own.by_building} for _, own in solved]
    of_sources: list[dict[str, float]] = [{} for _ in solved]
    left_out, as_solved = [], _source_logarithms(site)
    for nudge in nudges:
        if nudge.after is None or (changes := chain.change(nudge.before, nudge.after)) is None:
            left_out.append(nudge.key)
            continue
        stronger = _source_logarithms(nudge.after)
        stronger -= _source_logarithms(nudge.before) if nudge.before else as_solved
        for (number, name), change in zip(goals, changes, strict=True):
            value, of_source = (
                _rounded(each / nudge.step) for each in (change - stronger[number], stronger[number])
            )
            if of_source:
                of_sources[number][nudge.key] = of_source
            if value or of_source or nudge.is_given:
                tables[number][name][nudge.key] = value
    return [
        replace(
            result,
            sensitivities={name: _ranked(row) for name, row in table.items()},
            source_sensitivities=of_source,
            sensitivities_left_out=tuple(left_out),
            sensitive_soil=own.soil,
        )
        for (result, own), table, of_source in zip(solved, tables, of_sources, strict=True)
    ]


def _source_logarithms(site: Site) -> Floats:
    return np.array([math.log(view.source_concentration) for view in site.by_species()])


def _rounded(value: float) -> float:
    return round(float(value), _DECIMALS) + 0.0


def _ranked(values: dict[str, float]) -> dict[str, float]:
    return dict(sorted(values.items(), key=lambda item: -abs(item[1])))
