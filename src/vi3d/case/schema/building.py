"""The keys of a building and its foundation."""

from functools import partial
from typing import Literal

from vi3d.case.schema.common import (
    MapFile,
    Material,
    Series,
    Shape,
    coordinate,
    depth_below,
    gas_concentration,
    item_name,
    measured_entry,
    measured_flow,
    measured_pressure,
    measured_vacuum,
    measurement,
    opening_share,
    pressure_difference,
    pressure_reference,
    rate,
    relative_error,
    size,
    taken_before_mitigation,
)
from vi3d.case.schema.parameters import PerChemical, Point, SchemaTable, option, parameter
from vi3d.case.schema.weather import Envelope

USUAL_AIR_EXCHANGE = (0.01 / 3600, 30 / 3600)  # 1/s

_gap = partial(parameter, kind="length", required=True, least=1e-6, most=0.1, usual=(1e-4, 0.02))
_volume = partial(parameter, kind="volume", least=1e-6, most=1e9)
_air_exchange = partial(parameter, kind="rate", above=0, most=10, usual=USUAL_AIR_EXCHANGE, or_flow=True)
_flow = partial(parameter, kind="flow", least=0, most=1e4)


class Slab(Material):
    """A porous slab, whose underside lies at `floor_depth`. If it is thicker than that, its top is above
    grade.
    """

    thickness: float = size(
        "Thickness of the slab, including any membrane.", required=True, usual=(0.03, 1.5)
    )
    quality: str | None = option(
        'Selects typical values: a "bad", "normal" or "good" floor with openings, or "intact" concrete.'
    )
    opening_fraction: float | None = opening_share(
        "Open area of fine gaps and holes over floor area. With `opening_density`, it sets the permeability."
    )
    opening_density: float | None = parameter("Openings per area of floor.", "number per area", above=0)


class Crack(SchemaTable):
    """An open slot through the slab, all along the inside of the wall."""

    shorthand = "width"

    width: float = _gap("Width of the slot.")


class InteriorCrack(SchemaTable):
    """Open slots through slab and membrane, away from the wall."""

    path: tuple[Point, ...] = coordinate(
        "Points along it, in site coordinates: [[x, y], [x, y], ...].", required=True, longest=100
    )
    width: float = _gap("Width of the slot.")


class Pipe(SchemaTable):
    """Open rings around pipes that pass through the slab. Each becomes a square of the same open area."""

    center: Point = coordinate("Center of the pipe, in site coordinates.", required=True)
    diameter: float = size("Outside diameter of the pipe.", required=True, usual=(0.01, 0.6))
    gap: float = _gap("Width of the ring.")


class Membrane(Material):
    """A vapor barrier: the lowest part of the slab's thickness, pierced by cracks and pipes. It needs a
    `diffusivity`. Unless given, its permeability is 1e-20 m² and its capacity 1.
    """

    thickness: float = size("Thickness of the sheet.", required=True, usual=(5e-5, 0.01))


class Gravel(Material):
    """A bed under the floor, inside the wall, from `floor_depth` down. Unless a `soil` or values are given,
    its permeability is 1e-9 m², its porosity 0.35 and its water content 0.02.
    """

    shorthand = "thickness"

    thickness: float = size("Thickness of the bed.", required=True, usual=(0.02, 1.5))


class Wall(Material):
    """The material of the wall below grade. Giving one makes the wall permeable."""


class CrawlSpace(SchemaTable):
    """An air zone between the ground and the dwelling. The building's `pressure` and floor then belong to the
    crawl space, and the building's `volume` and `air_exchange` to the dwelling.
    """

    volume: float | None = _volume("Volume of its air.")
    height: float | None = size("Height of its air, in place of `volume`.", usual=(0.1, 3))
    air_exchange: float = _air_exchange(
        "All the air that leaves it, including that to the dwelling: air changes per time, or a flow.",
        required=True,
    )
    flow_to_dwelling: float = _flow("Air that rises into the dwelling.", required=True)


_resistance = partial(parameter, kind="flow resistance", least=0, most=1e15)


class FanPoint(SchemaTable):
    """A point of a fan's curve, from its data sheet. The curve is straight between its points."""

    flow: float = _flow("Flow through the fan.", required=True)
    suction: float = parameter(
        "Static pressure that the fan develops at that flow.", "pressure", required=True, least=0, most=5e4
    )


class SuctionPoint(SchemaTable):
    """Pits under the slab from which a fan draws gas. Give one of `pressure`, `flow` and `fan_curve`."""

    name: str | None = item_name("suction")
    center: Point = coordinate("Center of the pit, in site coordinates.", required=True)
    diameter: float = size(
        "Diameter of the pit, which becomes a square of the same area.",
        default=0.3,
        least=0.01,
        usual=(0.05, 2),
    )
    depth: float = size("Depth of the pit below `floor_depth`.", default=0.15, least=0.001, usual=(0.02, 2))
    pressure: float | None = parameter(
        "Pressure in the pit, relative to the atmosphere, and so negative.",
        "pressure",
        least=-5e4,
        most=0,
        usual=(-1e4, -1),
    )
    flow: float | None = _flow("Flow of gas drawn from the pit.", usual=(1e-5, 0.5))
    fan_curve: tuple[FanPoint, ...] = option(
        "Two or more points. vi3d finds where on this curve the fan runs.", (), longest=50
    )
    resistance: float | None = _resistance(
        "Pressure that the fan's piping takes, over the flow. It goes with `fan_curve`.", otherwise="0"
    )
    measured: float | None = measured_flow("Short for `measured_flow` or, by its unit, `measured_pressure`.")
    measured_flow: float | None = measured_flow("Flow measured there, shown beside the computed value.")
    measured_pressure: float | None = measured_pressure()
    measured_vacuum: float | None = measured_vacuum()
    against: Literal["indoor air", "outdoor air"] | None = pressure_reference()
    error: float | None = relative_error()


class Drain(SchemaTable):
    """[Pipes from a sewer or a land drain](model.md#drains-fans-and-indoor-sources). With a `center`, the
    pipe ends in a pit under the slab. Without one, it opens into the room, as through a dry trap.
    """

    name: str | None = item_name("drain")
    concentration: PerChemical = gas_concentration("Concentration of the gas in the pipe.", required=True)
    pressure: float | None = pressure_difference(
        "Pressure at its far end, relative to the atmosphere.", usual=(-500, 500), otherwise="0"
    )
    resistance: float | None = _resistance(
        'Pressure drop along it over the flow, such as "0.5 Pa/(L/min)". A pipe into the room needs it.',
        otherwise="0",
    )
    center: Point | None = coordinate("Where it ends under the slab, in site coordinates.")
    diameter: float | None = size(
        "Diameter of its pit, which becomes a square of the same area.",
        least=0.01,
        usual=(0.03, 2),
        otherwise="0.1 m",
    )
    depth: float | None = size(
        "Depth of its pit below `floor_depth`.", least=0.001, usual=(0.02, 2), otherwise="its diameter"
    )


class IndoorSource(SchemaTable):
    """Things in the dwelling that give off the vapor, such as solvents, fuel cans and dry-cleaned clothes."""

    name: str | None = item_name("indoor")
    emission: PerChemical = parameter(
        'Rate at which it gives off the vapor, such as "2 mg/d".', "emission rate", required=True, least=0
    )


class PartyWall(SchemaTable):
    """Buildings that touch [share a wall](model.md#party-walls), with no need of this table. The table says
    how that wall is built. Where two tables name one wall, the later one overrides the earlier.
    With any such table, gaps of up to 15 cm between walls are closed too.
    """

    name: str | None = item_name()
    between: tuple[str, ...] | None = option(
        "Names of two or more buildings. The table applies to every wall between them.", otherwise="all"
    )
    crack: bool | None = option(
        "Whether each building's `crack` runs along the wall. If not, the wall stands on the slab with no "
        "footing, and the gravel runs on beneath it.",
        otherwise="`true`",
    )
    air_exchange: float | None = _flow("Air that passes through the wall, in each direction.", otherwise="0")


class Footprints(MapFile):
    """A map in which every polygon becomes a building. Each takes this entry's values, and its name from the
    map. To change values for one building, add an entry with only its `name` and those values.
    """

    only: tuple[str, ...] = option("Names of the polygons to take.", (), otherwise="all")
    skip: tuple[str, ...] = option("Names of the polygons to leave out.", ())


class Building(Shape):
    """The shape is the inside of the wall. With no `slab`, the floor is bare soil. Shapes may touch: those
    buildings then share a party wall.
    """

    name: str | None = item_name("building")
    footprints: Footprints | None = option("A map of many buildings, in place of a shape.")
    outside: bool | None = option(
        "Whether the shape is the outside of the wall, as on most maps. The floor is then smaller."
    )
    volume: float | None = _volume("Volume of the indoor air into which the vapor mixes.")
    height: float | None = size("Height of that air, in place of `volume`.")
    air_exchange: float | None = _air_exchange(
        'Ventilation with outdoor air: air changes per time, or a flow such as "240 cfm".',
        otherwise="the mean of its series or of the weather's; else **required**",
    )
    pressure: float | None = pressure_difference(
        "Indoor pressure relative to the atmosphere. A negative one draws soil gas in.",
        usual=(-100, 100),
        otherwise="the mean of its series or of the weather's; else **required**",
    )
    floor_depth: float | None = depth_below(
        "Depth at which the soil under the building begins: the underside of any slab.",
        usual=(0, 20),
        otherwise="the slab's thickness, or 0",
    )
    wall_thickness: float = size(
        "Thickness of the wall around the footprint. It cannot be 0: the flow under it would be infinite.",
        default=0.2,
        least=0.001,
        usual=(0.05, 1.5),
    )
    wall_depth: float | None = depth_below("Depth of the foot of the wall.", otherwise="`floor_depth`")
    slab: Slab | None = option("The floor slab.", otherwise="bare soil")
    crack: Crack | None = option("The perimeter crack.")
    interior_cracks: tuple[InteriorCrack, ...] = option("Cracks across the slab.", (), longest=50)
    pipes: tuple[Pipe, ...] = option("Pipe openings.", (), longest=50)
    membrane: Membrane | None = option("A vapor barrier.")
    gravel: Gravel | None = option("A gravel bed.")
    wall: Wall | None = option("What the wall is made of.", otherwise="sealed")
    crawl_space: CrawlSpace | None = option("A crawl space.")
    suction_points: tuple[SuctionPoint, ...] = option("Sub-slab depressurisation.", (), longest=50)
    drains: tuple[Drain, ...] = option("Pipes that bring sewer gas.", (), longest=50)
    indoor_sources: tuple[IndoorSource, ...] = option("Sources in the dwelling.", (), longest=50)
    suction_target: float = parameter(
        "How far below the indoor pressure the fans should hold the sub-slab.",
        "pressure",
        1.0,
        above=0,
        most=1e4,
    )
    air_decay: PerChemical = rate("Rate of decay in the indoor and crawl-space air.", default=0.0)
    sink_flow: float = _flow(
        "Flow of indoor air whose vapor is removed, by cleaning or inhaling.", default=0.0
    )
    envelope: Envelope | None = option("Lets the weather give the pressure and the air exchange.")
    pressure_series: Series | None = option(
        "Replaces `pressure` in a transient run. Each value applies until the next."
    )
    air_exchange_series: Series | None = option(
        "Replaces `air_exchange` in a transient run. For a record of flows, name its `column` or `unit`."
    )
    measured: PerChemical | None = measurement("Indoor air as measured, shown beside the computed value.")
    measured_series: Series | None = option(
        "Indoor air as [measured over time](time.md#a-measured-series), compared with a transient run."
    )
    measured_flow: float | None = measured_flow("Flow of soil gas into it, as measured.")
    measured_entry: PerChemical | None = measured_entry()
    error: float | None = relative_error()
    before_mitigation: bool | None = taken_before_mitigation()
