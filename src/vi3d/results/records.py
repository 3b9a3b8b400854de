"""The results of a run, in SI and for the whole site. Flow and entry are positive into a building."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vi3d.results.presentable import PresentableRun

type Floats = NDArray[np.float64]
type CellShape = Literal["hexahedron", "wedge", "tetra"]

SOIL_PROPERTIES = ("permeability", "diffusivity")  # whose influence is mapped


@dataclass(frozen=True, eq=False)
class Fields:
    """One rank's share of the solved part of the site, on linear cells in meshio's vertex order.

    Where symmetry was used, the whole site is this part under each of `placements`.
    """

    points: Floats  # (n, 3) in the mesh's own frame; z is up and 0 at grade
    cells: NDArray[np.int32]  # (m, vertices of `shape`), indices into `points`
    shape: CellShape
    regions: NDArray[np.int32]  # (m,) indices into `region_names`
    region_names: tuple[str, ...]
    pressure: Floats  # (n,)
    concentration: Floats  # (n,)
    velocity: Floats  # (m, 3) Darcy flux in the mesh's own frame
    placements: Floats  # (copies, 4, 4) maps to site coordinates; some are reflections
    oxygen: Floats | None = None  # (n,) kg/m³, if the site has it
    # (m, 2): d ln α / d ln x per m³, for x in SOIL_PROPERTIES, of the building with the most vapor
    sensitivity: Floats | None = None


@dataclass(frozen=True)
class Mitigation:
    """The effect of a building's suction points."""

    fan_flow: float  # m³/s, all points together
    extraction_rate: float  # kg/s
    suction_pressures: Mapping[str, float]  # Pa in each pit
    slab_share_held: float  # share of the slab's underside that is at least the target below indoor air
    indoor_concentration_before: float  # with the fans off
    suction_flows: Mapping[str, float] = field(default_factory=dict)  # m³/s from each pit


@dataclass(frozen=True)
class BuildingResult:
    """The indoor air of one building, and what enters it from the soil."""

    attenuation_factor: float
    indoor_concentration: float
    entry_rate: float
    soil_gas_flow: float
    subslab_concentration: float | None = None  # mean under the slab; None for a bare floor
    # floor, slab, crack, openings, wall, and "drain/NAME" and "indoor/NAME" for what opens into the room
    entry_by_pathway: Mapping[str, float] = field(default_factory=dict)
    entry_by_mechanism: Mapping[str, float] = field(default_factory=dict)  # advection, diffusion, emission
    crawl_space_concentration: float | None = None
    mitigation: Mitigation | None = None
    under: Mapping[str, float] = field(default_factory=dict)  # by its key, the bound of an unresolved value
    # If any building of the site has fans: this one at steady state with all of them off.
    fans_off: "BuildingResult | None" = None
    indoor_by_source: Mapping[str, float] = field(default_factory=dict)  # of a steady run with several
    entry_from_neighbours: float | None = None  # net, with the air that passes through party walls
    # The parts of the indoor air, where more than the ground's sources and the outdoor air bring the vapor.
    # Keys are "sources", "outdoor air", "radium/soil", "radium/foundation", "drain/BUILDING/NAME" and
    # "indoor/BUILDING/NAME".
    indoor_by_origin: Mapping[str, float] = field(default_factory=dict)
    drain_flows: Mapping[str, float] = field(default_factory=dict)  # m³/s out of each drain
    # With oxygen: the least depth below grade at which it runs out under the building, whether it does so
    # at the floor's underside, and on what share of that.
    aerobic_depth: float | None = None
    oxygen_shadow: bool | None = None
    shadow_share: float | None = None


@dataclass(frozen=True)
class SourceResult:
    """One source. The first two fields are for a buried one that is held at its strength."""

    mass: float | None = None  # kg in the gas, the water and the grains of its prism
    time_to_run_out: float | None = None  # s: that mass over what it emits at steady state
    # By each other source: the share of this buried one's strength that the other's vapor alone keeps up.
    refill: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Budget:
    """The net rates into the soil, by the boundary or the process that causes them.

    An imbalance is the sum of the rates, relative to all that enters.
    """

    air: Mapping[str, float]  # m³/s
    contaminant: Mapping[str, float]  # kg/s
    air_imbalance: float
    contaminant_imbalance: float
    oxygen_rates: Mapping[str, float] = field(default_factory=dict)  # kg/s


@dataclass(frozen=True)
class Reading:
    """The pressure and the soil-gas concentration at one probe."""

    pressure: float
    concentration: float
    under: Mapping[str, float] = field(default_factory=dict, hash=False)  # as for a building
    fans_off: "Reading | None" = None  # as for a building
    oxygen: float | None = None  # kg/m³


@dataclass(frozen=True)
class Statistics:
    """The size and cost of a run. Counts are for the part that was meshed."""

    cells: int
    unknowns: int
    cell_shape: str
    copies: int  # how many mirror images of the meshed part make up the site
    extent: tuple[float, float, float, float]  # x from, x to, y from, y to
    ranks: int
    iterations: Mapping[str, int]  # Krylov iterations for flow and transport
    seconds: Mapping[str, float]  # by stage
    resolution: float = 1.0  # as solved


@dataclass(frozen=True)
class BuildingHistory:
    """The state of one building at each output time of a transient run."""

    indoor_concentration: tuple[float, ...]
    entry_rate: tuple[float, ...]
    exposure: tuple[float, ...]  # indoor concentration integrated over time, kg·s/m³
    crawl_space_concentration: tuple[float, ...] | None = None
    time_to_90_percent: float | None = None  # of the steady concentration; None if there is none to reach
    steady_concentration: float | None = None  # indoors, with the held sources at full strength
    step_exposure: tuple[float, ...] = ()  # at the history's `step_times`
    exposure_by_source: Mapping[str, tuple[float, ...]] = field(default_factory=dict, hash=False)
    exposure_by_origin: Mapping[str, tuple[float, ...]] = field(default_factory=dict, hash=False)
    soil_gas_flow: tuple[float, ...] = ()


@dataclass(frozen=True)
class History:
    """The buildings and probes of a transient run at its output times, and its budget since the start."""

    times: tuple[float, ...]
    buildings: Mapping[str, BuildingHistory]
    probes: Mapping[str, tuple[float, ...]]  # concentration
    cumulative_budget: Mapping[str, float]  # kg into the soil by where it crossed, and the change in storage
    cumulative_imbalance: float
    steps: int
    # The ends of time steps, at most one a day, which resolve the peaks. While any record lasts, they are
    # the ends of all whole days since the start.
    step_times: tuple[float, ...] = ()
    stored_at_start: float = 0.0  # kg in the soil
    modes: int | None = None  # of the reduced model, if one was used
    reduction_error: float | None = None  # its estimate of its own relative error in indoor air


@dataclass(frozen=True)
class ScaledRun:
    """The indoor air if every source of every chemical were `factor` times as strong."""

    factor: float
    indoor_concentrations: Mapping[str, float]  # by building
    under_floor_concentrations: Mapping[str, float] = field(default_factory=dict)  # sub-slab or crawl space


@dataclass(frozen=True)
class SensitiveSoil:
    """The least soil that holds half of the influence of one of the soil's properties on a building's α."""

    influence: float  # of all the soil: the integral of the size of the sensitivity's density
    volume: float
    top: float  # the depths that enclose nine tenths of that half
    bottom: float
    x: float  # a place in the midst of it
    y: float
    depth: float


@dataclass(frozen=True, repr=False)
class Result(PresentableRun):
    """The result for one chemical. For a transient run it is the state at the end, with the `history`."""

    buildings: Mapping[str, BuildingResult]
    emission_rate: float
    concentration_range: tuple[float, float]
    budget: Budget
    probes: Mapping[str, Reading]
    statistics: Statistics
    warnings: tuple[str, ...] = ()
    history: History | None = None
    # Relative discretisation error by building, then by quantity, where it was estimated.
    error_estimate: Mapping[str, Mapping[str, float]] | None = None
    other_chemicals: Mapping[str, "Result"] = field(default_factory=dict)
    fields: Fields | None = field(default=None, repr=False, compare=False)
    # By building, the share by which upwinding has moved the indoor air, where it has.
    upwind_errors: Mapping[str, float] = field(default_factory=dict)
    sources: Mapping[str, SourceResult] = field(default_factory=dict)
    # With oxygen: the kg/s that degrade aerobically, the least depth at which it runs out under open ground,
    # and the runs that give the clean-up levels, since indoor air is not in proportion to the sources.
    degradation_rate: float | None = None
    aerobic_depth: float | None = None
    scaled_runs: tuple[ScaledRun, ...] = ()
    # If they were asked for: d ln α / d ln x by building and by the key of the input, the largest first.
    sensitivities: Mapping[str, Mapping[str, float]] | None = None
    # The same of the concentration to which α refers. The sum of the two is that of the indoor air.
    source_sensitivities: Mapping[str, float] = field(default_factory=dict)
    sensitivities_left_out: tuple[str, ...] = ()  # the keys at which α has a kink
    sensitive_soil: Mapping[str, Mapping[str, SensitiveSoil]] = field(default_factory=dict)  # by property
