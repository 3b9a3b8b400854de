"""Flow to a crack against Nazaroff's formula, Q = 2π k ΔP X / (μ ln(2Z/r)), where its assumptions hold."""

import math

from vi3d.site import Building, Site
from vi3d.verification.records import Check, Findings
from vi3d.verification.runner import Runner, shipped_case

TOLERANCE = 0.01
_CRACKS = (("2 m", "1 mm"), ("0.5 m", "1 mm"), ("5 m", "3 mm"))  # depth and width


def crack(runner: Runner) -> Findings:
    cases = {
        f"{width} wide, {depth} deep: flow (m³/s)": shipped_case(
            "crack", {"buildings.trench.floor_depth": depth, "buildings.trench.crack.width": width}
        )
        for depth, width in (_CRACKS[:1] if runner.quick else _CRACKS)
    }
    for name, result in runner.solve(cases).items():
        yield Check(name, _nazaroff(cases[name].site), result.buildings["trench"].soil_gas_flow, TOLERANCE)


def _nazaroff(site: Site) -> float:
    """Returns the flow into the trench by the formula."""
    trench = site.buildings[0]
    _, south, _, north = trench.footprint.bounds
    mobility = site.layers[0].material.permeability / site.air_viscosity
    shape = 2 * math.pi / math.log(2 * trench.floor_depth / _equivalent_radius(trench))
    return -trench.pressure * mobility * (north - south) * shape


def _equivalent_radius(trench: Building) -> float:
    """Returns the radius of the cylinder that draws as much as the two cracks in the end of a sealed trench.

    dz/dζ = A √(1 − ζ²) maps a half plane onto the soil around the trench, whose end is |ζ| < 1. The cracks
    become a < |ζ| < b, which act as a circle of radius √(b² − a²) / 2, and far away |z| = A |ζ|² / 2.
    """
    from scipy.optimize import brentq

    west, _, east, _ = trench.footprint.bounds
    scale = 2 * (east - west + 2 * trench.wall_thickness) / math.pi

    def image(span: float) -> float:
        return brentq(lambda at: scale * (at * math.sqrt(1 - at**2) + math.asin(at)) - span, 0, 1)

    inner, outer = image(east - west - 2 * (trench.crack_width or 0.0)), image(east - west)
    return scale * (outer**2 - inner**2) / 8
