"""The diffusivity and the permeability of a porous medium."""

import numpy as np

from vi3d.properties.constants import Array

__all__ = ["effective_diffusivity", "opening_permeability", "relative_air_permeability", "tortuosity_factor"]


def tortuosity_factor(phase_fraction: Array, porosity: Array) -> Array:
    """Effective over free diffusivity for one pore phase (Millington & Quirk 1961)."""
    return phase_fraction ** (10 / 3) / porosity**2


def effective_diffusivity(
    porosity: Array,
    water_content: Array,
    air_diffusivity: Array,
    water_diffusivity: Array = 0.0,
    henry: Array = 1.0,
) -> Array:
    """Diffusivity of the gas and water phases together, acting on the gas concentration."""
    gas = air_diffusivity * tortuosity_factor(porosity - water_content, porosity)
    water = water_diffusivity * tortuosity_factor(water_content, porosity)
    return gas + water / henry


def relative_air_permeability(
    porosity: Array, water_content: Array, residual_water_content: Array, van_genuchten_n: Array
) -> Array:
    """Permeability to air over that of the dry soil (van Genuchten-Mualem, after Parker et al. 1987)."""
    m = 1 - 1 / van_genuchten_n
    saturation = np.clip((water_content - residual_water_content) / (porosity - residual_water_content), 0, 1)
    return np.sqrt(1 - saturation) * (1 - saturation ** (1 / m)) ** (2 * m)


def opening_permeability(opening_fraction: Array, opening_density: Array) -> Array:
    """Permeability of a floor pierced by `opening_density` equal tubes per m² (CityChlor 2013, eq. 5)."""
    return opening_fraction**2 / (8 * np.pi * opening_density)
