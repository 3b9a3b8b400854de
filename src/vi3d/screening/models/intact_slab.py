"""Bakker et al. (2008): the slab as one more porous layer, with one gas flux through all.

CityChlor 2013, eq. 7.
"""

from vi3d.screening.beneath import common_inputs, require_one_zone
from vi3d.screening.options import Options
from vi3d.screening.steady import Inputs, Steady, transfer
from vi3d.screening.strata import carried, flow_resistance
from vi3d.site import Building, Site, Source


def intact_slab(inputs: Inputs) -> Steady:
    flux = -inputs.pressure / flow_resistance(inputs.floor + inputs.soil)
    return transfer(inputs, carried(inputs.floor, flux), carried(inputs.soil, flux), flux, coupled=False)


def gather(site: Site, building: Building, source: Source, options: Options) -> Inputs:
    require_one_zone(building)
    return Inputs(**common_inputs(site, building, source))
