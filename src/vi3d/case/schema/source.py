"""The keys of a source."""

from vi3d.case.schema.common import (
    LaboratoryTable,
    Shape,
    depth_below,
    gas,
    halving_time,
    item_name,
    rate,
    size,
)
from vi3d.case.schema.parameters import PerChemical, parameter


class Wells(LaboratoryTable):
    """Samples of groundwater.

    The logarithm of the concentration is interpolated between the wells, onto the water table. Outside them
    it is that of the nearest point of their outline. A non-detect counts as half its limit.
    """

    fade: float | None = size(
        "Distance outside the wells over which the concentration falls tenfold.",
        None,
        otherwise="it does not fall",
    )


class Source(Shape):
    """Where the concentration is held. With no shape a source covers the whole site. It lies on the bottom
    or, with `top` and `bottom`, is a buried prism through which gas flows freely. Where sources overlap,
    the strongest holds. Give one of `soil_gas`, `groundwater`, `soil`, `bulk_soil` and `wells`.
    """

    name: str | None = item_name("source")
    soil_gas: PerChemical | None = gas("Concentration in the soil gas.")
    groundwater: PerChemical | None = parameter(
        "Concentration in the water. On the bottom, it brings a capillary fringe.",
        "water concentration",
        None,
        least=0,
        most=2e3,
    )
    soil: PerChemical | None = parameter(
        "Mass in all phases per dry mass, in the soil at the source's middle.",
        "soil concentration",
        None,
        least=0,
        most=1,
    )
    bulk_soil: PerChemical | None = parameter(
        "Mass in all phases per bulk volume of that soil.", "bulk concentration", None, least=0, most=2e3
    )
    wells: Wells | None = parameter("A measured plume.", None, None)
    top: float | None = depth_below("Depth of the top of a buried source.", None)
    bottom: float | None = depth_below("Depth of the bottom of a buried source.", None)
    start: float = parameter("When it is switched on, in a transient run.", "duration", 0.0, least=0)
    decline: PerChemical | None = rate("Rate at which it weakens from then on.")
    half_life: PerChemical | None = halving_time("In place of `decline`.")
    finite: bool = parameter(
        "A buried source that is not held, but left to deplete. It alone may touch a floor or open ground.",
        None,
        False,
    )
