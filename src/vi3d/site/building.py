"""A building: its air, and the foundation between that air and the soil."""

from dataclasses import dataclass

import numpy as np
from shapely import Polygon

from vi3d.site.ground import Material


@dataclass(frozen=True)
class Series:
    """A quantity over time. Each value holds from its time to the next; the first also holds before."""

    times: tuple[float, ...]
    values: tuple[float, ...]

    def end(self) -> float:
        """The time at which the record ends, if its last value lasts as long as the one before."""
        return 2 * self.times[-1] - self.times[-2:][0]

    def mean(self) -> float:
        """The mean over the time of the record."""
        spans = np.diff([*self.times, self.end()])
        return float(np.average(self.values, weights=spans)) if spans.any() else self.values[0]


@dataclass(frozen=True)
class MeasuredSeries:
    """Samples of a building's air, in the order of their times, which count from the start of the run."""

    times: tuple[float, ...]
    values: tuple[float, ...]  # half the limit of a non-detect
    limits: tuple[float, ...]  # of each non-detect, and 0 for a detection


@dataclass(frozen=True)
class FloorLayer:
    """One flat layer of a floor: slab, membrane or gravel bed."""

    thickness: float
    material: Material


@dataclass(frozen=True)
class Opening:
    """An interior crack or a pipe opening: an open passage through slab and membrane."""

    footprint: Polygon  # a thin strip for a crack, a small square of the open area for a pipe
    width: float  # of the gap, which gives k = width² / 12


@dataclass(frozen=True)
class SuctionPoint:
    """A pit under the slab from which a fan draws gas: at a set pressure or flow, or along its curve."""

    name: str
    footprint: Polygon
    depth: float  # of the pit, below `floor_depth`
    pressure: float | None = None
    flow: float | None = None  # m³/s, positive out of the soil
    curve: tuple[tuple[float, float], ...] = ()  # rising flows, each with the pressure that it leaves the pit


@dataclass(frozen=True)
class Drain:
    """A pipe from a sewer or a land drain. It opens into a pit under the slab, or else into the room."""

    name: str
    concentration: float  # of the gas in it
    pressure: float  # at its far end
    resistance: float  # Pa·s/m³
    footprint: Polygon | None = None  # of the pit
    depth: float = 0.0  # of the pit, below `floor_depth`


@dataclass(frozen=True)
class IndoorSource:
    """Something in the dwelling that gives off the vapor."""

    name: str
    emission: float  # kg/s


type Pit = SuctionPoint | Drain


@dataclass(frozen=True)
class CrawlSpace:
    """An air zone between the ground and the dwelling. The building's `pressure` is then its pressure."""

    volume: float
    air_exchange: float  # 1/s; all the air that leaves, the flow to the dwelling included
    flow_to_dwelling: float  # m³/s


@dataclass(frozen=True)
class PartyWall:
    """The wall that a building shares with a neighbour, which has the same record under the other name."""

    neighbour: str
    areas: tuple[Polygon, ...]  # the wall with a margin of both floors; none if only corners meet
    crack: bool = True  # if not, the wall stands on a floor that runs on beneath it
    air_exchange: float = 0.0  # m³/s in each direction


@dataclass(frozen=True)
class Building:
    """From the top down, a building has air, slab and membrane, and from `floor_depth` gravel and soil."""

    name: str
    footprint: Polygon  # the inside of the wall
    volume: float
    air_exchange: float  # 1/s
    pressure: float
    floor_depth: float
    wall_thickness: float
    wall_depth: float
    slab: FloorLayer | None = None
    crack_width: float | None = None  # of the slot along the inside of the wall
    membrane: FloorLayer | None = None  # the lowest part of the slab's thickness; cracks pierce it
    gravel: FloorLayer | None = None
    wall: Material | None = None  # None is a sealed wall
    openings: tuple[Opening, ...] = ()
    suction_points: tuple[SuctionPoint, ...] = ()
    suction_target: float = 1.0  # Pa by which a mitigation should hold the sub-slab below the indoor air
    crawl_space: CrawlSpace | None = None
    air_decay: float = 0.0  # 1/s, in the dwelling and the crawl space
    sink_flow: float = 0.0  # m³/s of dwelling air that is cleaned or inhaled
    pressure_series: Series | None = None
    air_exchange_series: Series | None = None
    measured: float | None = None  # indoor concentration
    detection_limit: float | None = None  # in place of `measured`, if nothing was detected
    before_mitigation: bool = False  # whether it was measured with the fans off
    party_walls: tuple[PartyWall, ...] = ()
    drains: tuple[Drain, ...] = ()
    indoor_sources: tuple[IndoorSource, ...] = ()
    measured_series: MeasuredSeries | None = None

    def pits(self) -> dict[Pit, Polygon]:
        """The fans and the drains that open under the slab, with the outlines of their pits."""
        pipes: tuple[Pit, ...] = (*self.suction_points, *self.drains)
        return {pipe: pipe.footprint for pipe in pipes if pipe.footprint is not None}

    @property
    def direct_entry(self) -> dict[str, float]:
        """The kg/s that reach the dwelling without passing the soil, by "drain/NAME" and "indoor/NAME"."""
        rates = {
            f"drain/{drain.name}": drain.concentration * self.drain_flow(drain)
            for drain in self.drains
            if drain.footprint is None
        }
        return rates | {f"indoor/{source.name}": source.emission for source in self.indoor_sources}

    def drain_flow(self, drain: Drain) -> float:
        """The m³/s that a drain brings into the room. Air that leaves by it is part of the ventilation."""
        return max(drain.pressure - self.pressure, 0.0) / drain.resistance

    @property
    def ventilation(self) -> float:
        """The flow of outdoor air through the dwelling, in m³/s."""
        return self.air_exchange * self.volume

    @property
    def shared_slab(self) -> tuple[Polygon, ...]:
        """The areas in which the floor runs on under a party wall, with no crack and no footing."""
        return tuple(area for wall in self.party_walls if not wall.crack for area in wall.areas)

    @property
    def floor_top(self) -> float:
        """The depth of the surface that the air touches. It is negative where a slab rises above grade."""
        return self.floor_depth - (self.slab.thickness if self.slab else 0.0)

    @property
    def outline(self) -> Polygon:
        """The outside of the wall."""
        return self.footprint.buffer(self.wall_thickness, join_style="mitre")
