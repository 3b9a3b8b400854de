"""The capillary fringe, as one wet layer or as a van Genuchten profile (Robinson 2003, eqs 27-28)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vi3d.errors import InputError
from vi3d.properties.constants import Array
from vi3d.properties.transport import effective_diffusivity

_GAUSS_POINTS = 24


@dataclass(frozen=True)
class FringeLayer:
    """A slice of the fringe, with its water content sampled over its height."""

    thickness: float
    porosity: float
    samples: tuple[float, ...]
    weights: tuple[float, ...]  # the share of the thickness that each sample stands for

    @property
    def water_content(self) -> float:
        """The mean water content, which is right for storage and decay but not for diffusion."""
        return min(float(np.dot(self.weights, self.samples)), self.porosity)

    def diffusivity(self, air_diffusivity: float, water_diffusivity: float, henry: float) -> float:
        """The harmonic mean of the effective diffusivity, which gives the slice the profile's resistance."""
        local = effective_diffusivity(
            self.porosity, np.array(self.samples), air_diffusivity, water_diffusivity, henry
        )
        return float(1 / np.dot(self.weights, 1 / local))


def wet_layer(height: float, porosity: float, water_content: float) -> tuple[FringeLayer, ...]:
    """The fringe as a single layer of uniform water content."""
    return (FringeLayer(height, porosity, (water_content,), (1.0,)),)


def water_profile(
    elevation: Array, height: Array, porosity: Array, water_content: Array, van_genuchten_n: Array
) -> Array:
    """Water content above the water table: the porosity there, and `water_content` from `height` up."""
    m = 1 - 1 / van_genuchten_n
    at_top = (porosity / water_content) ** (1 / m) - 1  # (β·height)^n
    return porosity / (1 + at_top * np.minimum(elevation / height, 1) ** van_genuchten_n) ** m


def profile_layers(
    height: float, porosity: float, water_content: float, van_genuchten_n: float, count: int = 3
) -> tuple[FringeLayer, ...]:
    """The profile in `count` slices, from the top down, each half as thick as the one above it.

    Since each slice has the exact resistance and water volume of its part of the profile, steady
    diffusion through the fringe does not depend on `count`.
    """
    if not 0 < water_content <= porosity or van_genuchten_n <= 1:
        raise InputError(
            "A van Genuchten fringe needs a water content above 0 and at most the porosity, and n above 1; "
            f"the soil has water content {water_content:g}, porosity {porosity:g} and n {van_genuchten_n:g}."
        )
    edges = height * (2.0 ** np.arange(count + 1) - 1) / (2**count - 1)
    layers = []
    for low, high in pairwise(edges):
        panels = [0, *4.0 ** np.arange(-6, 1)] if low == 0 else [0, 1]  # shrinking towards the water table
        shares, weights = gauss_quadrature(panels, _GAUSS_POINTS)
        samples = water_profile(low + shares * (high - low), height, porosity, water_content, van_genuchten_n)
        layers.append(
            FringeLayer(float(high - low), porosity, tuple(samples.tolist()), tuple(weights.tolist()))
        )
    return tuple(reversed(layers))


def gauss_quadrature(edges: Sequence[float], order: int) -> tuple[Array, Array]:
    """The Gauss-Legendre points and weights on all the panels between the edges."""
    points, weights = np.polynomial.legendre.leggauss(order)
    lows, widths = np.array(edges)[:-1, None], np.diff(edges)[:, None]
    return (lows + widths * (points + 1) / 2).ravel(), (widths * weights / 2).ravel()
