"""Small sites, built in code, for the tests of the mesher and the solver."""

from dataclasses import replace

import shapely
from shapely import affinity

from vi3d.site import Building, FloorLayer, Layer, Material, Numerics, Site, Source, Vapor

SOURCE = 2.5e-3  # kg/m³
CONCRETE = FloorLayer(0.15, Material(2e-13, 2e-13, 1.5e-8, 0.05))


def soil(permeability=7e-12, diffusivity=8e-7, decay=0.0):
    return Material(permeability, permeability, diffusivity, 1.7, decay)


def rectangle(x, y, length, width):
    return shapely.box(x - length / 2, y - width / 2, x + length / 2, y + width / 2)


def house(name="house", x=0.0, y=0.0, **changes):
    """With a bare floor, unless changed."""
    building = Building(name, rectangle(x, y, 8, 6), 130.0, 0.6 / 3600, -5.0, 0.3, 0.25, 0.5)
    return replace(building, **changes)


def site(*buildings, resolution=0.5, layers=None, **changes):
    """Five metres of soil over a source under the whole site. `layers` are (thickness, material)."""
    stack, top = [], 0.0
    for thickness, material in layers or [(5.0, soil())]:
        stack.append(Layer(top, top + thickness, material))
        top += thickness
    base = Site(
        Vapor("vapor", 7e-6, henry=0.4), tuple(stack), buildings or (house(),), (Source("all", SOURCE),)
    )
    return replace(base, **{"numerics": Numerics(resolution=resolution), **changes})


def beside(x=14.0, y=0.0):
    return (Source("beside", SOURCE, rectangle(x, y, 10, 12)),)


def moved(original, angle=0.0, x=0.0, y=0.0):
    """Its buildings and sources, turned about the origin and then shifted."""

    def move(feature):
        turned = feature.footprint and affinity.rotate(feature.footprint, angle, origin=(0, 0))
        return replace(feature, footprint=turned and affinity.translate(turned, x, y))

    return replace(
        original, buildings=tuple(map(move, original.buildings)), sources=tuple(map(move, original.sources))
    )


def numerics(original, **changes):
    return replace(original, numerics=replace(original.numerics, **changes))


def solved(problem, **options):
    """The result, whose budgets must close and whose concentrations must stay in range."""
    from vi3d.solver import Simulator

    result = Simulator().solve(problem, **{"fields": False, **options})
    assert result.budget.air_imbalance < 1e-6
    assert result.budget.contaminant_imbalance < 1e-6
    low, high = result.concentration_range
    ceiling = max(
        problem.source_concentration, *(b.indoor_concentration for b in result.buildings.values()), 0
    )
    assert low >= -1e-3 * ceiling
    assert high <= 1.001 * ceiling
    return result


def solved_on(spec, problem):
    """On a given mesh, so that two cases differ by their physics alone."""
    from vi3d.solver import Simulator

    return Simulator().solve(problem, fields=False, spec=spec)


def figures(result, name="house"):
    building = result.buildings[name]
    return [building.attenuation_factor, building.soil_gas_flow, result.emission_rate]
