"""Makes an observation of a measured value: finds its place, its error and the air it was read against."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from shapely import Point, Polygon

from vi3d.case.build.context import Context
from vi3d.case.notes import suggestion
from vi3d.case.observations import Condition, Observation, Observed
from vi3d.case.reading.keys import default_name, name_of, steps
from vi3d.case.schema import Settings
from vi3d.case.schema.measurements import DEFAULT_ERROR, DEFAULT_RESOLUTION
from vi3d.errors import InputError
from vi3d.site import Building, Probe, Site, SuctionPoint

# What a value is, by its kind of quantity and the type of its place.
_OBSERVED: dict[str, dict[type, Observed]] = {
    "gas concentration": {Probe: "soil_gas", Building: "indoor_air"},
    "emission rate": {Building: "entry_rate"},
    "pressure": {Probe: "pressure", SuctionPoint: "suction_pressure"},
    "flow": {SuctionPoint: "fan_flow", Building: "soil_gas_flow"},
}
_WORDS = {Probe: "probe", Building: "building", SuctionPoint: "suction point"}


class Place(NamedTuple):
    item: Probe | Building | SuctionPoint
    building: Building | None = None  # that of a suction point

    @property
    def full_name(self) -> str:
        """A name that no other place has, such as "probes.SS-1" or "house.fan"."""
        group = "probes" if isinstance(self.item, Probe) else "buildings"
        return f"{self.building.name if self.building else group}.{self.item.name}"


def places_for(kind: str, site: Site) -> list[Place]:
    """The places of a site at which a quantity of this kind can be measured."""
    fans = (Place(fan, building) for building in site.buildings for fan in building.suction_points)
    places = (*map(Place, site.probes), *map(Place, site.buildings), *fans)
    return [place for place in places if type(place.item) in _OBSERVED[kind]]


def place_named(name: str, kind: str, site: Site) -> Place:
    places = places_for(kind, site)
    matches = [place for place in places if name in (place.item.name, place.full_name)]
    if len(matches) > 1:
        choices = " or ".join(f'"{place.full_name}"' for place in matches)
        raise InputError(f'several places are named "{name}". Write {choices}.')
    if not matches:
        wanted = " or ".join(_WORDS[kind_of_place] for kind_of_place in _OBSERVED[kind])
        advice = suggestion(name, [place.item.name for place in places][:50])
        raise InputError(f'there is no {wanted} "{name}" at which to measure this {kind}. {advice}')
    return matches[0]


@dataclass(frozen=True)
class Observer:
    """The case as one chemical sees it, with its conditions by name."""

    context: Context[Settings]
    conditions: Mapping[str, Condition]

    def site_under(self, condition: str, site: Site) -> Site:
        """The site with the names of the suction points that a condition gives it, as a suction test does."""
        changes = {steps(key): value for key, value in self.conditions[condition].changes.items()}
        buildings = list(site.buildings)
        for index, building in enumerate(buildings):
            given = (
                changes.get(("buildings", step, "suction_points")) for step in (building.name, index + 1)
            )
            if entries := next((each for each in given if isinstance(each, list)), None):
                names = (
                    name_of(entry) or default_name("suction_points", n) for n, entry in enumerate(entries)
                )
                fans = tuple(SuctionPoint(name, Polygon(), 0.0) for name in names)
                buildings[index] = replace(building, suction_points=fans)
        return replace(site, buildings=tuple(buildings))

    def observe(
        self, item: Context, site: Site, at: Place | str, kind: str, value: float, below: bool, condition: str
    ) -> Observation:
        """The observation of a value that the table `item` holds or names. `below` marks a limit."""
        place = place_named(at, kind, self.site_under(condition, site)) if isinstance(at, str) else at
        options, fans_off = self.context.settings.fit, self.conditions[condition].fans_off
        if fans_off and isinstance(place.item, SuctionPoint):
            raise InputError(f'"{place.item.name}" is a suction point, and is closed while the fans are off.')
        if kind == "flow" and value < 0 and isinstance(place.item, SuctionPoint):
            raise InputError("the flow out of a suction point cannot be negative.")
        resolution, against = 0.0, ""
        if kind == "pressure":
            resolution = options.pressure_resolution or DEFAULT_RESOLUTION
            against = _air_above(place, site, item.entry.against)
            if below:  # the gauge showed nothing of either sign
                value, resolution, below = 0.0, max(resolution, abs(value) / 2), False
        return Observation(
            condition=condition,
            quantity=_OBSERVED[kind][type(place.item)],
            place=place.item.name,
            chemical="" if kind in ("pressure", "flow") else self.context.chemical.name,
            value=value + 0.0,
            error=item.entry.error or options.error or DEFAULT_ERROR,
            bound=below,
            resolution=resolution,
            building=place.building.name if place.building else "",
            against=against,
            fans_off=fans_off,
        )


def _air_above(place: Place, site: Site, stated: str | None) -> str:
    """The building in which the gauge stood, or nothing if it was open to the outdoor air."""
    if stated == "outdoor air":
        return ""
    above = place.building
    if isinstance(probe := place.item, Probe):
        point = Point(probe.x, probe.y)
        above = next((building for building in site.buildings if building.footprint.intersects(point)), None)
    if above is None and stated:
        raise InputError(f'"{place.item.name}" lies under no building, so no indoor air is above it.')
    return above.name if above else ""
