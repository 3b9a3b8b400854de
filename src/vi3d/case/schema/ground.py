"""The keys of the site, its soil and what lies in or on it."""

from typing import Literal

from vi3d.case.schema.common import (
    LaboratoryTable,
    Material,
    Series,
    Shape,
    air_permeability,
    condition_name,
    coordinate,
    depth_below,
    fraction,
    gas_concentration,
    halving_time,
    item_name,
    measured_pressure,
    measured_vacuum,
    measurement,
    pressure_reference,
    rate,
    relative_error,
    size,
    taken_before_mitigation,
)
from vi3d.case.schema.parameters import PerChemical, Point, SchemaTable, option, parameter


class Site(SchemaTable):
    """The ground as a whole. No gas passes through its sides."""

    crs: str | None = option(
        'The [map system](maps.md), such as "EPSG:2263". Bare coordinates are then in its unit.',
        otherwise="that of the first georeferenced file",
    )
    x: Point | None = coordinate("Extent along x, as [from, to].", otherwise="wide enough not to matter")
    y: Point | None = coordinate("Extent along y, as [from, to].", otherwise="wide enough not to matter")
    temperature: float = parameter(
        "Temperature of the soil. ppbv and ppmv are converted at this temperature and one atmosphere.",
        "temperature",
        298.15,
        least=223.15,
        most=373.15,
        usual=(273.15, 313.15),
    )
    air_viscosity: float = parameter(
        "Dynamic viscosity of the soil gas.", "viscosity", 1.8e-5, least=1e-7, most=1e-2, usual=(1e-5, 2.5e-5)
    )
    ambient: PerChemical = gas_concentration("Concentration in the outdoor air.", default=0.0)
    base_pressure: float | None = parameter(
        "Gas pressure held on the bottom, relative to the atmosphere.",
        "pressure",
        least=-5e4,
        most=5e4,
        usual=(-2e3, 2e3),
        otherwise="the bottom is closed",
    )
    base_flux: float = parameter(
        "Upward flow of gas through the bottom, per area.",
        "velocity",
        0.0,
        least=-1,
        most=1,
        usual=(-1e-4, 1e-4),
    )
    infiltration: float = parameter(
        "Water moving down through the soil, per area; negative for evaporation.",
        "velocity",
        0.0,
        least=-1e-3,
        most=1e-3,
        usual=(-1e-7, 1e-7),
    )
    barometer_series: Series | None = option(
        "The atmosphere's pressure in a transient run, or its deviations around zero. "
        "It is linear between readings."
    )


class Oxygen(SchemaTable):
    """[Oxygen-limited biodegradation](petroleum-and-radon.md). An empty table is enough. Each chemical then
    degrades at its `aerobic_rate` in the pore water of layers and bodies, wherever there is oxygen.
    """

    ambient: float | None = parameter(
        "Oxygen in the outdoor and the indoor air.",
        "oxygen concentration",
        above=0,
        most=2,
        otherwise="20.9 %",
    )
    threshold: float | None = parameter(
        "Oxygen at which degradation stops.", "oxygen concentration", least=0, most=2, otherwise="1 %"
    )
    air_diffusivity: float | None = parameter(
        "Diffusivity of oxygen in free air.",
        "diffusivity",
        above=0,
        most=1e-2,
        usual=(1e-5, 4e-5),
        otherwise="2e-5 m²/s",
    )
    respiration: float | None = rate(
        "Oxygen that the soil itself uses, per mass of its `organic_carbon`.",
        usual=(1e-10, 1e-6),
        otherwise='"1.69 mg/g/d"',
    )


class Layer(Material):
    """Horizontal layers, from grade down. The last ends at the water table or the depth of the source."""

    name: str | None = item_name()
    thickness: float = size("Thickness of the layer.", required=True, usual=(0.001, 200))
    fringe: bool | None = option("Marks a layer as the capillary fringe, so that none is added.")


class Fringe(SchemaTable):
    """The capillary fringe. A groundwater source adds one by default. It replaces the lowest part of the
    layers, so the water table stays at the given depth. It is made of the last layer's soil, with a higher
    water content.
    """

    shorthand = "model"

    model: Literal["layer", "van-genuchten", "none"] | None = option(
        "One uniformly wet layer; a van Genuchten profile, saturated at its base; or no fringe.",
        otherwise='"layer" over groundwater',
    )
    height: float | None = size("Height above the water table.", usual=(0.01, 5), otherwise="from the soil")
    water_content: float | None = fraction(
        "Water content of the wet layer.", "volume fraction", otherwise="from the soil"
    )
    van_genuchten_n: float | None = parameter(
        "Van Genuchten's n, which shapes the profile.",
        "number",
        least=1.01,
        most=20,
        otherwise="from the soil",
    )
    permeability: float | None = air_permeability(
        "Permeability to air.", otherwise="the layer's, reduced for the water"
    )


class Body(Shape, Material):
    """Lenses and utility trenches: prisms of a different soil. Where they overlap, the later one is used."""

    name: str | None = item_name("body")
    top: float = depth_below("Depth of its top.", required=True)
    bottom: float = depth_below("Depth of its bottom.", required=True)


class Pavement(Shape, Material):
    """Covers the ground within its shape, except where a building stands. With only a shape it is a perfect
    seal. With a `thickness` and a material it is a porous layer that replaces the top of the soil.
    """

    name: str | None = item_name()
    thickness: float | None = size("Thickness of a porous pavement.", usual=(0.01, 1))


class Wells(LaboratoryTable):
    """Groundwater samples from wells.

    The logarithm of the concentration is interpolated between the wells, over the water table. Outside the
    area that the wells span, the value at the nearest point of its edge is used. A non-detect counts as half
    its limit.
    """

    fade: float | None = size(
        "Distance outside the wells over which the concentration falls tenfold.",
        otherwise="it does not fall",
    )


class Source(Shape):
    """A region in which the concentration is held fixed. With no shape, a source covers the whole site. It
    lies on the bottom of the layers or, with `top` and `bottom`, is a buried prism through which gas flows
    freely. Where sources overlap, the highest concentration applies. Give one of `soil_gas`, `groundwater`,
    `soil`, `bulk_soil` and `wells`.
    """

    name: str | None = item_name("source")
    soil_gas: PerChemical | None = gas_concentration("Concentration in the soil gas.")
    groundwater: PerChemical | None = parameter(
        "Concentration in the water. A source on the bottom then gets a capillary fringe.",
        "water concentration",
        least=0,
        most=2e3,
    )
    soil: PerChemical | None = parameter(
        "Mass in all phases per mass of dry soil. It partitions as in the layer at the source's middle.",
        "soil concentration",
        least=0,
        most=1,
    )
    bulk_soil: PerChemical | None = parameter(
        "Mass in all phases per bulk volume of soil.", "bulk concentration", least=0, most=2e3
    )
    wells: Wells | None = option("A measured plume.")
    top: float | None = depth_below("Depth of the top of a buried source.")
    bottom: float | None = depth_below("Depth of the bottom of a buried source.")
    start: float = parameter("Time at which it is switched on, in a transient run.", "duration", 0.0, least=0)
    decline: PerChemical | None = rate("Rate of exponential decline of its concentration after `start`.")
    half_life: PerChemical | None = halving_time("Half-life of that decline, in place of `decline`.")
    finite: bool = option(
        "Lets a buried source deplete over time. Only such a source may touch a floor or open ground.", False
    )


class Probe(SchemaTable):
    """Points in the soil at which pressure and concentration are reported."""

    name: str | None = item_name("probe")
    x: float = coordinate("Position along x.", required=True)
    y: float = coordinate("Position along y.", required=True)
    depth: float = depth_below("Depth below grade.", required=True)
    measured: PerChemical | None = measurement("Soil gas measured there, shown beside the computed value.")
    measured_pressure: float | None = measured_pressure()
    measured_vacuum: float | None = measured_vacuum()
    against: Literal["indoor air", "outdoor air"] | None = pressure_reference()
    error: float | None = relative_error()
    before_mitigation: bool | None = taken_before_mitigation()


class Samples(LaboratoryTable):
    """Samples of soil gas, sub-slab gas and indoor air. Each point in the soil becomes a probe with its
    `measured` values, and the highest indoor result of each building becomes its `measured` value.
    """

    medium: Literal["soil gas", "sub-slab", "indoor air"] | None = option(
        "The medium of the samples, where the table does not say. Rows of other media are then left out."
    )
    building: str | None = option(
        "The building in or under which they were taken, where the table does not say."
    )
    depth: float | None = depth_below("Depth of the soil-gas samples, where the table gives none.")
    condition: str | None = condition_name()
    error: float | None = relative_error()
    before_mitigation: bool | None = taken_before_mitigation()
