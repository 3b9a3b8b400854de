"""The two kinds of 1D model, and the steps that take a steady one from a site to its outcome."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi3d.screening.caveats import SiteFeature, omission_notes, validity_warnings
from vi3d.screening.layered_solution import concentrations_at
from vi3d.screening.options import Options
from vi3d.screening.result import Emission, Outcome, Profile
from vi3d.screening.site_inputs import concentration_under, depth_of, screened_sources
from vi3d.screening.steady import SteadyInputs, SteadySolution
from vi3d.screening.strata import (
    boundary_distances,
    diffusive_resistance,
    peclet_number,
    profile_steps,
    subdivided,
)
from vi3d.site import Building, Site, Source


@dataclass(frozen=True)
class SteadyModel:
    """A steady model, whose whole computation is `kernel(gather(site, building, options))`."""

    summary: str
    inputs_for: Callable[[Site, Building, Source, Options], SteadyInputs]  # or raises NotApplicable
    kernel: Callable[[Any], SteadySolution]
    covers: tuple[SiteFeature, ...] = ()  # other features of the site get a note that they are left out
    coupled: bool = True  # whether the indoor concentration lowers the entry; if not, it counts as 0
    assumptions: Callable[[Site, Building, Source, Options], Iterable[str]] | None = None
    details: Callable[[Any, Options], dict[str, float]] | None = None  # further figures, from the inputs

    def gather(self, site: Site, building: Building, options: Options | None = None) -> Any:
        """The kernel's inputs for the governing source, as a frozen dataclass of floats."""
        return self.governing(site, building, options or Options())[1]

    def governing(self, site: Site, building: Building, options: Options) -> tuple[Source, SteadyInputs]:
        """The source that gives the highest indoor concentration, and the inputs for it."""
        sources = screened_sources(site, options)
        if "offset" not in self.covers:
            sources = _strongest_by_depth(site, building, sources)
        candidates = [(source, self.inputs_for(site, building, source, options)) for source in sources]
        if len(candidates) == 1:
            return candidates[0]
        return max(candidates, key=lambda candidate: self.kernel(candidate[1]).indoor_concentration)

    def evaluate(self, site: Site, building: Building, options: Options) -> Outcome:
        """The result for one building, with its notes, details and profile."""
        source, inputs = self.governing(site, building, options)
        steady = self.kernel(inputs)
        result = steady.building()
        notes = (
            *([f'Of the sources, only "{source.name}" is counted.'] if len(site.sources) > 1 else ()),
            *omission_notes(site, building, source, self.covers),
            *(self.assumptions(site, building, source, options) if self.assumptions else ()),
            *validity_warnings(building, result, self.coupled),
        )
        details = {"source_concentration": inputs.source_concentration}
        details |= self.details(inputs, options) if self.details else {}
        if not steady.strata:
            return Outcome(result, notes, details)
        details["peclet_number"] = float(peclet_number(steady.strata))
        details["diffusive_resistance"] = float(diffusive_resistance(steady.strata))
        return Outcome(result, notes, details, _profile(steady, building.floor_top))


@dataclass(frozen=True)
class TransientModel:
    """A model that follows a building, and perhaps open ground, over a period."""

    summary: str
    evaluate: Callable[[Site, Building, Options], Outcome]  # or raises NotApplicable
    open_ground: Callable[[Site, Options], Emission] | None = None


def _strongest_by_depth(site: Site, building: Building, sources: list[Source]) -> list[Source]:
    """The strongest source at each depth. In a tie, one beneath the building wins over one beside it."""

    def rank(source: Source) -> tuple[float, bool]:
        beneath = source.footprint is None or source.footprint.intersects(building.footprint)
        return concentration_under(building, source), beneath

    if len(sources) == 1:
        return sources
    return list({depth_of(site, source): source for source in sorted(sources, key=rank)}.values())


def _profile(steady: SteadySolution, top: float) -> Profile:
    distances = boundary_distances(subdivided(steady.strata, profile_steps(steady.strata)))
    concentrations = np.asarray(concentrations_at(steady.strata, steady.concentrations, distances))
    return Profile(tuple((top + distances).tolist()), tuple(concentrations.tolist()))
