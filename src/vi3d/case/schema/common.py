"""The keys that several tables share: a shape in plan, a material, and a file of the user's."""

from functools import partial
from typing import Any, Literal

from vi3d.case.schema.parameters import PerChemical, Point, SchemaTable, option, parameter

FARTHEST = 1e8  # m from the origin; beyond every map projection

# Quantities that several keys hold, with the limits that apply unless a key gives its own.
size = partial(parameter, kind="length", least=1e-6, most=1e5)  # a length in plan, or a thickness
depth_below = partial(parameter, kind="length", least=0, most=1e5)
coordinate = partial(parameter, kind="length", least=-FARTHEST, most=FARTHEST, coordinate=True)
pressure_difference = partial(parameter, kind="pressure", least=-1e4, most=1e4)
gas_concentration = partial(parameter, kind="gas concentration", least=0, most=1e3)
air_permeability = partial(parameter, kind="permeability", least=1e-30, most=1e-4, usual=(1e-20, 1e-7))
effective_diffusivity = partial(parameter, kind="diffusivity", least=1e-30, most=1)
rate = partial(parameter, kind="rate", least=0, most=1e3)
halving_time = partial(parameter, kind="duration", least=1e-3)
run_time = partial(parameter, kind="duration", least=1e-3, most=1e13)
opening_share = partial(parameter, kind="fraction", above=0, most=1, usual=(1e-8, 1e-2))


def item_name(default: str = "") -> Any:
    """Declare the name of a list's item. Items that appear in results have a `default`, such as "source"."""
    if not default:
        return option("Its name in keys and messages.")
    return option("Its name in keys and results.", otherwise=f"{default}-1, ...")


def measurement(help: str) -> Any:
    return gas_concentration(
        f'{help} Write a non-detect as "<0.5 ug/m^3". A value in another kind of unit is read as the '
        "`measured_` key of that kind.",
        non_detect=True,
    )


_gauge = partial(parameter, kind="pressure", most=5e4, non_detect=True)
measured_pressure = partial(
    _gauge, "Pressure measured there, less that of the air above. A suction is negative.", least=-5e4
)
measured_vacuum = partial(_gauge, "The same with the other sign, so that a suction is positive.", least=0)
measured_flow = partial(parameter, kind="flow", least=-1e4, most=1e4, non_detect=True)
measured_entry = partial(
    parameter,
    "Entry rate of the vapor into a building, as measured.",
    "emission rate",
    least=0,
    non_detect=True,
)
pressure_reference = partial(
    option,
    "The air to which the gauge's other side was open.",
    otherwise='"indoor air" under a building',
)
condition_name = partial(
    option,
    'The [condition](measurements.md#conditions) that they were taken under, such as "fans off".',
    otherwise="the case as it is",
)


def relative_error(
    help: str = "Relative standard deviation of these measured values, in a fit.",
    otherwise: str = "`fit.error`",
) -> Any:
    return parameter(help, "fraction", least=1e-4, most=3, otherwise=otherwise)


def taken_before_mitigation() -> Any:
    return option(
        "Marks the measurements as taken with the fans off, so that they are compared with that state.",
        otherwise="false",
    )


def fraction(help: str, kind: str = "fraction", **limits: Any) -> Any:
    return parameter(help, kind, **{"least": None if "above" in limits else 0, "most": 1} | limits)


class MapFile(SchemaTable):
    """A [map](maps.md): GeoJSON, a shapefile, a GeoPackage, KML or DXF."""

    shorthand = "file"

    file: str = parameter("The map.", required=True, file=True)
    layer: str | None = option("The one layer to read.", otherwise="all")
    crs: str | None = option('Its map system, such as "EPSG:2263".', otherwise="as the file states")
    unit: str | None = option('Unit of its coordinates, such as "ft".', otherwise="as the file states")
    name_column: str | None = option("The attribute that names its shapes.")


class Shape(SchemaTable):
    """An area in plan. Give one of: `length` and `width`, `diameter`, `polygon`, or `map`.

    Coordinates are those of your site plan, or of `site.crs`.
    A circle becomes a polygon of 24 sides with the same area.
    """

    center: Point | None = coordinate("Center of a rectangle or a circle, as [x, y].", otherwise="[0, 0]")
    length: float | None = size("Side of a rectangle along x, before any rotation.")
    width: float | None = size("Side of a rectangle along y, before any rotation.")
    rotation: float | None = parameter(
        "Turns a rectangle counterclockwise about its center.", "angle", least=-360, most=360
    )
    diameter: float | None = size("Diameter of a circle.")
    polygon: tuple[Point, ...] | None = coordinate("Corners in order, as [[x, y], [x, y], ...].", longest=500)
    map: MapFile | None = option("A map that holds the outline.")
    geojson: str | None = option("Path of a map. The same as `map` with only a file.", file=True)
    feature: str | None = option("Name of the polygon, where that file has several.")


class Material(SchemaTable):
    """A porous medium. Name a `soil`, or give `permeability` together with either `diffusivity` or `porosity`
    and `water_content`. Any value that you give replaces the one that would be looked up or computed.

    The effective diffusivity follows Millington and Quirk, for gas and water together. The capacity is
    R = θg + (θw + ρ·foc·Koc)/H, and the decay rate is λ = μg·θg + (μw·θw + μs·ρ·foc·Koc)/H (Robinson 2003,
    eqs 4-10). θg and θw are the gas and water contents, ρ is the bulk density, and H is Henry's constant.

    `decay` is always λ itself: the mass lost per bulk volume is λ times the gas concentration. A rate or
    half-life from a laboratory or a handbook is rarely λ. Give it as `total_decay`, as `half_life`, or as the
    rate of its phase, such as `water_decay`. Use only one of these four ways.

    `diffusivity` and `capacity` differ between chemicals. A case with several chemicals must give them for
    each, or leave them to be computed. A single decay rate applies to all chemicals.
    """

    soil: str | None = option('A USDA texture class, such as "sandy loam".')
    permeability: float | None = air_permeability("Permeability to air, at the soil's actual water content.")
    vertical_permeability: float | None = air_permeability(
        "Vertical permeability to air, where it differs from the horizontal.", otherwise="`permeability`"
    )
    hydraulic_conductivity: float | None = parameter(
        "Saturated conductivity to water at 10 °C, in place of `permeability`. With a `soil`, the "
        "permeability that follows is reduced for the water content.",
        "velocity",
        above=0,
        most=10,
    )
    diffusivity: PerChemical | None = effective_diffusivity(
        "Effective diffusivity, acting on the gas concentration.", usual=(1e-15, 3e-5)
    )
    porosity: float | None = fraction(
        "Pore volume per bulk volume.", "volume fraction", above=0, usual=(0.01, 0.7)
    )
    water_content: float | None = fraction("Water volume per bulk volume, not by mass.", "volume fraction")
    bulk_density: float | None = parameter(
        "Dry mass per bulk volume.", "density", least=10, most=1e4, usual=(800, 2600)
    )
    organic_carbon: float | None = fraction(
        "Organic carbon per dry mass, foc. With neither this nor a `soil`, nothing sorbs.", usual=(0, 0.1)
    )
    capacity: PerChemical | None = parameter(
        "R: the mass in all phases per bulk volume, over the gas concentration.",
        "number",
        above=0,
        most=1e12,
    )
    decay: PerChemical | None = rate("λ: first-order loss per bulk volume, acting on the gas concentration.")
    total_decay: PerChemical | None = rate("Rate μ at which the mass in all phases decays; λ = μ·R.")
    half_life: PerChemical | None = halving_time("Half-life of the mass in all phases.")
    gas_decay: PerChemical | None = rate("Rate of decay μg in the soil gas.")
    water_decay: PerChemical | None = rate("Rate of decay μw in the pore water, as in biodegradation.")
    water_half_life: PerChemical | None = halving_time(
        "Half-life in the pore water, in place of `water_decay`."
    )
    sorbed_decay: PerChemical | None = rate("Rate of decay μs of the sorbed mass.")
    radium: float | None = parameter(
        "Activity of radium-226 per dry mass, from which [radon](petroleum-and-radon.md#radon) is made.",
        "specific activity",
        least=0,
        most=1e9,
        usual=(1, 1e4),
    )
    emanation: float | None = fraction(
        "Share of that radon which leaves the grains for the pores.", usual=(0.005, 0.8), otherwise="0.2"
    )


class Spreadsheet(SchemaTable):
    """A [table](tables.md) in a CSV, xlsx, xls or ods file."""

    shorthand = "file"

    file: str = parameter("The table.", required=True, file=True)
    sheet: str | None = option("Name of the sheet, in a workbook that has several.")
    columns: dict[str, str] = option(
        'The meaning of headings: { Conc = "value (µg/L)", Notes = "ignore" }.', {}
    )
    read_as: dict[str, str] = option(
        'The meaning of texts in cells: { GWT = "groundwater", MW-9 = "omit" }.', {}
    )
    where: dict[str, tuple[str, ...] | str] = option(
        'Keeps only the rows with these values: { Aquifer = "shallow" }.', {}
    )
    day_first: bool | None = option("Whether 01/02/2024 is in February, if no other date shows the order.")


class Series(Spreadsheet):
    """A [record over time](tables.md#loggers), with a column of times or dates and a column of values. With
    `time.start`, weather or a barometer, the records are [lined up](tables.md#lining-up-records) by date.
    """

    column: str | None = option("Heading of the values, where the table has several.")
    unit: str | None = option("Unit of the values, where their heading names none.")
    time_unit: str | None = option('Unit of an elapsed time whose heading names none, such as "h".')
    time_zone: str | None = option(
        'Time zone of a clock that follows daylight saving time, such as "America/Denver".',
        otherwise="the clock is never reset",
    )


_CRS = option(
    'Map system of its coordinates, such as "EPSG:2263".', otherwise="as the file states, or `site.crs`"
)
_UNIT = option('Unit of its coordinates, such as "ft".', otherwise="as the file states, or its system's")


class Locations(Spreadsheet):
    """A survey: the coordinates of each well or probe, by name. It may also be a map of points."""

    crs: str | None = _CRS
    coordinate_unit: str | None = _UNIT


class LaboratoryTable(Spreadsheet):
    """A [laboratory's results](laboratory.md), in the layout in which they were delivered."""

    locations: Locations | None = option("The coordinates, if they are in another file.")
    sample_list: Spreadsheet | None = option(
        "A table of where and when each sample was taken, if the results give only its code."
    )
    unit: str | None = option("Unit of the results, where the table names none.")
    crs: str | None = _CRS
    coordinate_unit: str | None = _UNIT
    repeats: Literal["latest", "highest", "mean"] = option(
        'The result to use where a point has several. Without dates, "latest" takes the highest.', "latest"
    )
