"""The whole problem, with all its chemicals, and the settings with which to solve it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from vi3d.site.building import Building, Series
from vi3d.site.ground import Body, Layer, Material, Pavement, Probe, Source
from vi3d.site.species import Species, parts_of_kind, with_parts_changed


@dataclass(frozen=True)
class Vapor:
    """The chemical at the site's temperature. None marks what the case neither gives nor needs."""

    name: str
    air_diffusivity: float
    water_diffusivity: float | None = None
    henry: float | None = None  # gas over water concentration
    molar_mass: float | None = None  # kg/mol
    organic_carbon_partition: float | None = None  # Koc, m³/kg
    oxygen_demand: float = 0.0  # kg of oxygen for each kg that degrades
    radioactive: bool = False  # if so, every kg of it in the site and in the results stands for a Bq
    held_indoors: bool = False  # whether the floors hold it at the ambient, as they do oxygen


@dataclass(frozen=True)
class Oxygen:
    """The oxygen of the soil gas, without which nothing degrades aerobically."""

    ambient: float  # kg/m³, outdoors and indoors
    threshold: float  # kg/m³, at which degradation stops
    air_diffusivity: float

    @property
    def used_up(self) -> float:
        """The concentration at which it is reported to run out, since it only nears the threshold."""
        return self.threshold + 0.005 * self.ambient


@dataclass(frozen=True)
class Timeline:
    """The span of a transient run, in seconds from its start."""

    output_times: tuple[float, ...]  # rising; the last ends the run
    tolerance: float = 1e-3  # on the local error of a step, relative
    initial: Literal["clean", "steady"] = "clean"  # steady is under the mean of each record
    method: Literal["reduced", "full"] = "reduced"  # a reduced model that fails its check gives way to full
    field_outputs: tuple[int, ...] | None = None  # the output times with fields, by number; None is all

    def has_fields(self, output: int) -> bool:
        return self.field_outputs is None or output in self.field_outputs


@dataclass(frozen=True)
class MeshFile:
    """The user's own mesh, with z upward and its named groups mapped to their roles."""

    path: Path
    materials: Mapping[str, Material]  # volume group to what it is made of
    ground: tuple[str, ...]  # surface groups open to the atmosphere
    floors: Mapping[str, tuple[str, ...]]  # building to the surface groups that its air touches
    sources: Mapping[str, tuple[str, ...]]  # source to its surface or volume groups
    scale: float = 1.0  # metres per mesh unit


@dataclass(frozen=True)
class Numerics:
    """How to mesh and solve. The defaults need no tuning."""

    resolution: float = 1.0  # cells along every direction, relative to the default
    symmetry: bool = True
    solver: Literal["iterative", "direct"] = "iterative"
    max_iterations: int = 1000  # of one linear solve
    petsc_options: Mapping[str, str] = field(default_factory=dict)
    refine: bool = False  # whether the solver may raise the resolution
    cracks: Literal["equivalent", "meshed"] = "equivalent"
    error_estimate: bool = True  # whether a steady run estimates the error of its mesh
    tolerance: float | None = None  # to which a steady run refines its mesh


@dataclass(frozen=True)
class Site:
    """A site, in SI. x and y are the user's plan coordinates, and depth runs down from grade.

    Values that depend on the chemical are those of the first, and `==` compares only those.
    `by_species()` gives them for each.
    """

    vapor: Vapor
    layers: tuple[Layer, ...]  # from grade to the bottom without gaps, the capillary fringe included
    buildings: tuple[Building, ...]
    sources: tuple[Source, ...]
    pavements: tuple[Pavement, ...] = ()
    bodies: tuple[Body, ...] = ()
    probes: tuple[Probe, ...] = ()
    x: tuple[float, float] | None = None  # None leaves the extent to the mesher
    y: tuple[float, float] | None = None
    air_viscosity: float = 1.8e-5
    temperature: float = 298.15
    ambient: float = 0.0  # concentration of the outdoor air
    base_pressure: float | None = None  # gas pressure held on the bottom, which is otherwise closed
    base_flux: float = 0.0  # m/s of gas pushed up through the bottom
    infiltration: float = 0.0  # m/s of water down through the soil
    timeline: Timeline | None = None
    mesh_file: MeshFile | None = None
    numerics: Numerics = Numerics()
    other_species: tuple[Species, ...] = field(default=(), compare=False, repr=False)
    units: Literal["SI", "US"] = field(default="SI", compare=False)  # in which messages and figures show it
    oxygen: Oxygen | None = None
    barometer_series: Series | None = None  # absolute, and unlike other series linear between its readings

    def with_species(self, views: Sequence["Site"]) -> "Site":
        """This site with further chemicals, given the site as each of them sees it."""
        return replace(self, other_species=tuple(Species.between(self, view) for view in views))

    def by_species(self) -> tuple["Site", ...]:
        """The site as each chemical sees it. The first view is the site itself."""
        first = replace(self, other_species=())
        return (self, *(species.view_of(first) for species in self.other_species))

    def building(self, name: str) -> Building:
        return next(building for building in self.buildings if building.name == name)

    def records(self) -> list[Series]:
        """All the series that drive a transient run."""
        indoors = (each for b in self.buildings for each in (b.pressure_series, b.air_exchange_series))
        return [series for series in (*indoors, self.barometer_series) if series]

    @property
    def depth(self) -> float:
        """The depth of the bottom, which is the water table or the base of the last layer."""
        return self.layers[-1].bottom

    @property
    def source_concentration(self) -> float:
        """The concentration to which attenuation factors refer.

        It is that of the strongest source, or of the radon deep in the soil. A site that has neither takes
        that of its floors' radon or its drains, or failing those the most that an indoor source can cause.
        """
        soils: list[Layer | Body] = [*self.layers, *self.bodies]
        in_ground = [s.concentration for s in self.sources] + [soil.material.equilibrium for soil in soils]
        return (
            max(in_ground)
            or max(material.equilibrium for material in self.materials)
            or max((drain.concentration for b in self.buildings for drain in b.drains), default=0.0)
            or max((sum(b.direct_entry.values()) / b.ventilation for b in self.buildings), default=0.0)
        )

    @property
    def materials(self) -> list[Material]:
        """Every material of the ground and of the foundations."""
        return parts_of_kind(replace(self, other_species=()), Material)

    @property
    def degrades(self) -> bool:
        """Whether the chemical degrades aerobically anywhere."""
        return self.oxygen is not None and any(material.aerobic_decay for material in self.materials)

    def with_materials(self, changed: Callable[[Material], Material]) -> "Site":
        """The site as its first chemical sees it, with each of its materials changed."""
        return with_parts_changed(replace(self, other_species=()), Material, changed)


@dataclass(frozen=True, eq=False)
class Nudge:
    """A site before and after a slight change to one input of its case."""

    key: str
    before: Site | None  # None is the site as it is solved
    after: Site | None  # None if the input can neither rise nor fall
    step: float  # in the logarithm of the input
    is_given: bool  # whether the case gives the input itself
