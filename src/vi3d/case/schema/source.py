"""The keys of a source."""

from vi3d.case.schema.common import (
    LaboratoryTable,
    Shape,
    depth_below,
    gas_concentration,
    halving_time,
    item_name,
    rate,
    size,
)
from vi3d.case.schema.parameters import PerChemical, option, parameter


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
