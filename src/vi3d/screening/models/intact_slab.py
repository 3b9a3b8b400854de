"""Bakker et al. (2008): the slab as a porous layer, with one gas flux through all. CityChlor 2013, eq. 7."""

from vi3d.screening.options import Options
from vi3d.screening.site_inputs import common_inputs, require_one_zone
from vi3d.screening.steady import SteadyInputs, SteadySolution, darcy_flux, solve_with_uniform_flux
from vi3d.site import Building, Site, Source


def intact_slab(inputs: SteadyInputs) -> SteadySolution:
    """α = (A/Q)·u / (1 − exp(−u·ΣL/D)), with the indoor air taken as clean."""
    return solve_with_uniform_flux(inputs, darcy_flux(inputs), coupled=False)


def gather(site: Site, building: Building, source: Source, options: Options) -> SteadyInputs:
    require_one_zone(building)
    return SteadyInputs(**common_inputs(site, building, source))
