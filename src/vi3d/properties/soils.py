"""The twelve USDA texture classes, and qualities of concrete slab."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from vi3d.errors import InputError
from vi3d.properties.constants import DAY
from vi3d.properties.names import near_matches, plain
from vi3d.properties.transport import opening_permeability, relative_air_permeability


@dataclass(frozen=True)
class Soil:
    """Typical values of a texture class, in SI. Water contents are shares of the bulk volume."""

    name: str
    porosity: float
    water_content: float
    residual_water_content: float
    bulk_density: float
    organic_carbon: float  # mass fraction
    intrinsic_permeability: float  # m², of the dry soil
    van_genuchten_n: float
    fringe_height: float
    fringe_water_content: float
    origins: Mapping[str, str] = field(default_factory=dict, hash=False)  # field name to its source

    @property
    def permeability(self) -> float:
        """The permeability to air at the soil's `water_content`."""
        share = relative_air_permeability(
            self.porosity, self.water_content, self.residual_water_content, self.van_genuchten_n
        )
        return self.intrinsic_permeability * float(share)


@dataclass(frozen=True)
class Slab:
    """A quality of concrete floor, in SI: its values as a porous medium, and any openings in it."""

    name: str
    porosity: float
    water_content: float
    permeability: float  # to air, m²
    opening_fraction: float | None = None  # share of the floor area
    opening_density: float | None = None  # openings per m²
    origins: Mapping[str, str] = field(default_factory=dict, hash=False)


_WATER_WEIGHT = 999.7 * 9.80665  # N/m³; this and the next two are for water at 10 °C
_WATER_VISCOSITY = 1.307e-3  # Pa·s
_SURFACE_TENSION = 0.0742  # N/m
_GRAIN_DENSITY = 2650.0  # kg/m³
_FIELD_CAPACITY_HEAD = 3.4  # m of water, a third of a bar

# Rosetta's class averages: θr, θs, log10 α (1/cm), log10 n, log10 Ks (cm/day).
# Then the shares of sand and of silt at the centroid of the class in the USDA texture triangle.
_CLASSES = {
    "sand": (0.053, 0.375, -1.453, 0.502, 2.808, 0.92, 0.05),
    "loamy sand": (0.049, 0.390, -1.459, 0.242, 2.022, 0.82, 0.12),
    "sandy loam": (0.039, 0.387, -1.574, 0.161, 1.583, 0.65, 0.25),
    "loam": (0.061, 0.399, -1.954, 0.168, 1.081, 0.41, 0.40),
    "silt loam": (0.065, 0.439, -2.296, 0.221, 1.261, 0.22, 0.65),
    "silt": (0.050, 0.489, -2.182, 0.225, 1.641, 0.07, 0.87),
    "sandy clay loam": (0.063, 0.384, -1.676, 0.124, 1.120, 0.60, 0.13),
    "clay loam": (0.079, 0.442, -1.801, 0.151, 0.913, 0.33, 0.34),
    "silty clay loam": (0.090, 0.482, -2.076, 0.182, 1.046, 0.10, 0.56),
    "sandy clay": (0.117, 0.385, -1.476, 0.082, 1.055, 0.52, 0.07),
    "silty clay": (0.111, 0.481, -1.790, 0.121, 0.983, 0.07, 0.47),
    "clay": (0.098, 0.459, -1.825, 0.098, 1.169, 0.20, 0.18),
}
_ROSETTA = "class average of USDA Rosetta (Schaap et al. 2001)"
_SOIL_ORIGINS = {
    "porosity": _ROSETTA,
    "residual_water_content": _ROSETTA,
    "van_genuchten_n": _ROSETTA,
    "water_content": "estimate: midway between residual water and field capacity on Rosetta's curve",
    "bulk_density": "estimate: from the porosity, with grains of 2650 kg/m³",
    "organic_carbon": "assumed: a subsoil poor in organic matter",
    "intrinsic_permeability": f"from the saturated conductivity, {_ROSETTA}",
    "permeability": f"from the saturated conductivity, {_ROSETTA}, reduced for the water content",
    "fringe_height": "estimate: capillary rise in pores of 0.2 times the mean grain size of the class",
    "fringe_water_content": "estimate: Rosetta's curve at the air-entry suction 1/α",
}


def permeability_from_conductivity(conductivity: float) -> float:
    """The intrinsic permeability of a soil, from its saturated conductivity to water at 10 °C."""
    return conductivity * (_WATER_VISCOSITY / _WATER_WEIGHT)


def _soil(name: str) -> Soil:
    residual, porosity, log_alpha, log_n, log_conductivity, sand, silt = _CLASSES[name]
    alpha, n, conductivity = 100 * 10**log_alpha, 10**log_n, 10**log_conductivity / 100 / DAY

    def retained(suction: float) -> float:
        return residual + (porosity - residual) / (1 + (alpha * suction) ** n) ** (1 - 1 / n)

    grain_size = sand * _mean_size(50e-6, 2e-3) + silt * _mean_size(2e-6, 50e-6)
    return Soil(
        name=name,
        porosity=porosity,
        water_content=round((residual + retained(_FIELD_CAPACITY_HEAD)) / 2, 3),
        residual_water_content=residual,
        bulk_density=round(_GRAIN_DENSITY * (1 - porosity), -1),
        organic_carbon=0.002,
        intrinsic_permeability=float(f"{permeability_from_conductivity(conductivity):.3g}"),
        van_genuchten_n=round(n, 3),
        fringe_height=round(2 * _SURFACE_TENSION / (_WATER_WEIGHT * 0.2 * grain_size), 2),
        fringe_water_content=round(retained(1 / alpha), 3),
        origins=_SOIL_ORIGINS,
    )


def _mean_size(smallest: float, largest: float) -> float:
    """The mean size of grains whose mass is spread evenly over the logarithm of their size."""
    return (largest - smallest) / math.log(largest / smallest)


def _pierced_slab(name: str, opening_fraction: float, origin: str) -> Slab:
    density = 0.2
    dry_concrete = "dry concrete (Hazebrouck 2005, Table 2)"
    origins = {
        "porosity": dry_concrete,
        "water_content": dry_concrete,
        "permeability": "flow through the openings as tubes (CityChlor 2013, eq. 5)",
        "opening_fraction": origin,
        "opening_density": "inferred from the slab conductivity of Hazebrouck 2005 and Hulot 2010",
    }
    permeability = opening_permeability(opening_fraction, density)
    return Slab(name, 0.02, 0.0, permeability, opening_fraction, density, origins)


SOILS: Mapping[str, Soil] = {name: _soil(name) for name in _CLASSES}
SLABS: Mapping[str, Slab] = {
    "bad": _pierced_slab("bad", 1e-4, "assumed: ten times the normal floor's"),
    "normal": _pierced_slab("normal", 1e-5, "VOLASOIL's normal floor (CityChlor 2013, Table 2)"),
    "good": _pierced_slab("good", 1e-6, "assumed: a tenth of the normal floor's"),
    "intact": Slab(
        "intact",
        porosity=0.165,
        water_content=0.1153,
        permeability=5e-17,
        origins=dict.fromkeys(
            ("porosity", "water_content", "permeability"),
            "a core of a workshop slab (CityChlor 2013, Table 2)",
        ),
    ),
}


def find_soil(name: str) -> Soil:
    return _find(name, SOILS, "soil")


def find_slab(quality: str) -> Slab:
    return _find(quality, SLABS, "slab quality")


def _find[T](query: str, table: Mapping[str, T], kind: str) -> T:
    names = {plain(name): name for name in table}
    if plain(query) not in names:
        hint = near_matches(plain(query), names)
        raise InputError(f'Unknown {kind} "{query}".{hint} The choices are: {", ".join(table)}.')
    return table[names[plain(query)]]
