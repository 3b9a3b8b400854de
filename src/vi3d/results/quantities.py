"""The table of result quantities. Every label and unit that vi3d shows comes from here.

Each group lists the quantities of one record by their keys, in the order in which they are shown. A new row
in BUILDING appears in result.json, on the terminal, in buildings.csv and sweep.csv, and in the report.
"""

from collections.abc import Mapping, Sequence
from functools import partial

from vi3d.units.display import (
    RADON,
    DisplayKind,
    Quantity,
    activity_unit,
    duration,
    percent,
    percent_in_digits,
    relative_bound,
)

NUMBER = DisplayKind("number", "1", "")
SHARE = DisplayKind("share", "1", "%", partial(percent, decimals=1))
CHANCE = DisplayKind("chance", "1", "%", percent)
SMALL_SHARE = DisplayKind("small share", "1", "%", percent_in_digits)
ERROR = DisplayKind("relative error", "1", "%", relative_bound)
INDOOR_AIR = DisplayKind("indoor air", "kg/m^3", "ug/m^3")
SOIL_GAS = DisplayKind("soil gas", "kg/m^3", "ug/m^3")
IN_WATER = DisplayKind("water concentration", "kg/m^3", "ug/L")
IN_SOIL = DisplayKind("soil concentration", "kg/kg", "mg/kg")
MASS_RATE = DisplayKind("mass rate", "kg/s", "ug/s")
FLOW = DisplayKind("flow", "m^3/s", "L/min")
PRESSURE = DisplayKind("pressure", "Pa", "Pa")
LENGTH = DisplayKind("length", "m", "m")
TIME = DisplayKind("time", "s", "d", duration)
DOSE = DisplayKind("dose", "kg", "ug")


def _by_key(*quantities: Quantity) -> dict[str, Quantity]:
    return {quantity.key: quantity for quantity in quantities}


BUILDING = _by_key(
    Quantity("attenuation_factor", "attenuation factor", NUMBER, scientific=True),
    Quantity("indoor_concentration", "indoor air", INDOOR_AIR, "indoor concentration"),
    Quantity("subslab_concentration", "under the slab", SOIL_GAS, "sub-slab concentration"),
    Quantity("crawl_space_concentration", "crawl space", SOIL_GAS, "crawl-space concentration"),
    Quantity("entry_rate", "entry rate", MASS_RATE),
    Quantity("soil_gas_flow", "soil-gas flow", FLOW),
)
MESH_ERROR = _by_key(  # the keys of a building's `error_estimate`
    Quantity("attenuation_factor", "mesh error of α", ERROR, "mesh error of the attenuation factor"),
    Quantity("entry_rate", "of the entry", ERROR, "mesh error of the entry rate"),
    Quantity("soil_gas_flow", "of the flow", ERROR, "mesh error of the soil-gas flow"),
)
_ELASTICITY = DisplayKind("sensitivity", "1", "", "{:+z.3f}".format)
SENSITIVITY = _by_key(
    Quantity("sensitivities", "attenuation factor", _ELASTICITY, "sensitivity of the attenuation factor"),
    Quantity("indoor", "indoor air", _ELASTICITY, "sensitivity of the indoor concentration"),
)
MITIGATION = _by_key(
    Quantity("indoor_concentration_before", "indoor air, fans off", INDOOR_AIR),
    Quantity("fan_flow", "fan flow", FLOW),
    Quantity("extraction_rate", "extracted", MASS_RATE),
    Quantity("slab_share_held", "slab held", SHARE),
    Quantity("suction_pressures", "pressure", PRESSURE),
    Quantity("suction_flows", "flow", FLOW),
)
ORIGIN = _by_key(
    Quantity("indoor_by_origin", "indoor air", INDOOR_AIR),
    Quantity("drain_flows", "flow out of the drain", FLOW),
)
OXYGEN = _by_key(
    Quantity("oxygen", "oxygen", DisplayKind("share by volume", "1", "%"), digits=3),  # of pure oxygen
    Quantity("aerobic_depth", "aerobic down to", LENGTH, digits=3),
    Quantity("shadow_share", "floor without oxygen", SHARE),
    Quantity("degradation_rate", "degraded", MASS_RATE),
)
OXYGEN_BUDGET = Quantity("", "oxygen", DisplayKind("oxygen rate", "kg/s", "g/d"))
PROBE = _by_key(
    Quantity("pressure", "pressure", PRESSURE),
    Quantity("concentration", "soil gas", SOIL_GAS, "concentration"),
)
SITE = _by_key(
    Quantity("source_concentration", "source", SOIL_GAS),
    Quantity("emission_rate", "emission rate", MASS_RATE),
)
SOURCE = _by_key(
    Quantity("mass", "holds", DisplayKind("source mass", "kg", "g"), digits=3),
    Quantity("time_to_run_out", "would run out in", TIME),
)
BUDGET = _by_key(
    Quantity("air", "air", FLOW),
    Quantity("contaminant", "contaminant", MASS_RATE),
    Quantity("cumulative_budget", "since the start", DisplayKind("budget mass", "kg", "g")),
    Quantity("contaminant_imbalance", "relative imbalance", NUMBER, digits=2, scientific=True),
)
HISTORY = _by_key(
    Quantity("times", "time", TIME),
    Quantity("exposure", "exposure", DisplayKind("exposure", "kg*s/m^3", "ug*d/m^3")),
    Quantity("time_to_90_percent", "90 % of steady state", TIME),
)
SCREENING = _by_key(
    Quantity("depths", "depth", LENGTH),
    Quantity("concentrations", "soil gas", SOIL_GAS),
    Quantity("dose", "dose", DOSE),
    Quantity("cleaned_thickness", "cleaned thickness", LENGTH, digits=3),
    Quantity("sensitivities", "relative sensitivity of the dose", NUMBER),
    Quantity("flux", "flux", DisplayKind("flux", "kg/(m^2*s)", "ug/m^2/s")),
    Quantity("emitted", "emitted", DisplayKind("mass per area", "kg/m^2", "ug/m^2")),
)
RISK = _by_key(
    Quantity("concentration", "indoor air", INDOOR_AIR, "concentration breathed"),
    Quantity("target_concentration", "target indoors", INDOOR_AIR, "target concentration"),
    Quantity("cancer_risk", "cancer risk", NUMBER, digits=3, scientific=True),
    Quantity("hazard_quotient", "hazard", NUMBER, "hazard quotient", digits=3),
    Quantity("hazard_index", "hazard index", NUMBER, digits=3),
    Quantity("action_ratio", "times the action level", NUMBER, digits=3),
    Quantity("explosive_share", "of LEL indoors", SMALL_SHARE, "share of the explosive limit indoors"),
    Quantity(
        "subslab_explosive_share",
        "of LEL under floor",
        SMALL_SHARE,
        "share of the explosive limit under the floor",
    ),
    Quantity("chronic_concentration", "worst 7 years", INDOOR_AIR),
    Quantity("short_term_concentration", "worst 21 days", INDOOR_AIR),
    Quantity("dose", "dose", DOSE),
    Quantity("unit_risk", "unit risk", DisplayKind("unit risk", "m^3/kg", "m^3/ug")),
    Quantity("reference_concentration", "reference", INDOOR_AIR),
)
VARIABILITY = _by_key(
    Quantity("long_term_mean", "long-term mean", INDOOR_AIR, digits=3),
    Quantity("mean", "mean", INDOOR_AIR, digits=3),
    Quantity("percentiles", "percentile", INDOOR_AIR, digits=3),
    Quantity("highest", "highest", INDOOR_AIR, "highest day", digits=3),
    Quantity("worst_21_days", "worst 21 days", INDOOR_AIR, digits=3),
    Quantity("share_over_target", "over target", CHANCE, "days over the target"),
    Quantity("non_detect_share", "non-detects", CHANCE),
    Quantity("rank_correlation", "rank correlation", NUMBER, digits=2),
    Quantity("misses_exceedance", "miss the exceedance", CHANCE, "chance of missing the exceedance"),
    Quantity("false_alarm", "raise a false alarm", CHANCE, "chance of a false alarm"),
    Quantity("under_mean", "all fall under the mean", CHANCE, "chance that all are under the mean"),
)
CLEAN_UP = _by_key(
    Quantity("soil_gas", "soil gas", SOIL_GAS, digits=3),
    Quantity("groundwater", "groundwater", IN_WATER, digits=3),
    Quantity("soil", "soil", IN_SOIL, digits=3),
    Quantity("bulk_soil", "bulk soil", DisplayKind("bulk concentration", "kg/m^3", "mg/m^3"), digits=3),
    Quantity("factor", "times the present", NUMBER, digits=3),
)
SOURCE_SHARE = Quantity("share", "share", SHARE)
# The quantities below are shown, but result.json has no key for them.
DERIVED = _by_key(
    Quantity("highest", "highest indoor air", INDOOR_AIR),
    Quantity("mean", "mean indoor air", INDOOR_AIR),
    Quantity("with_fans", "indoor air, fans on", INDOOR_AIR),
    Quantity("final", "at the end", INDOOR_AIR),
    Quantity("measured_indoors", "measured", INDOOR_AIR),
    Quantity("measured_at_probe", "measured", SOIL_GAS),
    Quantity("ratio_to_measured", "computed over measured", NUMBER, digits=2),
)
INPUT = _by_key(
    Quantity("x", "x", LENGTH),
    Quantity("y", "y", LENGTH),
    Quantity("depth", "depth", LENGTH, is_input=True),
    Quantity("air_exchange", "air exchange", DisplayKind("air exchange", "1/s", "1/h")),
    Quantity("pressure", "pressure", PRESSURE),
    Quantity("barometer", "barometer", DisplayKind("barometer", "Pa", "hPa"), digits=5),
    Quantity("porosity", "porosity", NUMBER),
    Quantity("water_content", "water content", NUMBER),
    Quantity("permeability", "permeability", DisplayKind("permeability", "m^2", "m^2")),
    Quantity("diffusivity", "diffusivity", DisplayKind("diffusivity", "m^2/s", "m^2/s")),
    Quantity("soil_gas", "soil gas", SOIL_GAS, is_input=True),
    Quantity("groundwater", "water", IN_WATER, is_input=True),
)


def si_units(*groups: Mapping[str, Quantity]) -> dict[str, str]:
    """Returns the SI unit of every key in the groups, as result.json lists them."""
    return {key: quantity.kind.si_unit for group in groups for key, quantity in group.items()}


def stated_units(units: Mapping[str, str], chemicals: Sequence[str]) -> dict[str, object]:
    """Returns the keys of a result.json that state its units, given the names of its chemicals.

    `units` are those of the first chemical. With radon beside others, `units_by_chemical` has those of each.
    """
    activities = {
        key: unit if key.startswith("oxygen") else activity_unit(unit) for key, unit in units.items()
    }
    own = {name: activities if name == RADON else units for name in chemicals}
    stated: dict[str, object] = {"units": next(iter(own.values()), units)}
    return stated | ({"units_by_chemical": own} if RADON in own and len(own) > 1 else {})


def in_unit(label: str, unit: str, digits: int | None = None) -> Quantity:
    """Returns a quantity that is not in the table and has a fixed unit, such as the axis of a sweep."""
    return Quantity("", label, DisplayKind("", "", unit), digits=digits)


# In result.json, a number has the unit of the nearest key above it that is listed here.
UNITS = si_units(BUILDING, MITIGATION, PROBE, SITE, SOURCE, BUDGET, HISTORY, ORIGIN, OXYGEN) | {
    "oxygen_rates": "kg/s",
    **dict.fromkeys(("oxygen", "indoor_concentrations", "under_floor_concentrations"), "kg/m^3"),
    "exposure_by_origin": "kg*s/m^3",
    **dict.fromkeys(("air_imbalance", "cumulative_imbalance", "error_estimate", "resolution"), "1"),
    **dict.fromkeys(("concentration_range", "measured", "not_detected", "probes"), "kg/m^3"),
    **dict.fromkeys(("entry_by_pathway", "entry_by_mechanism", "entry_from_neighbours"), "kg/s"),
    "indoor_by_source": "kg/m^3",
    "exposure_by_source": "kg*s/m^3",
    "refill": "1",
    "stored_at_start": "kg",
    **dict.fromkeys(("seconds", "step_times"), "s"),
    "step_exposure": "kg*s/m^3",
    "steady_concentration": "kg/m^3",
    **dict.fromkeys(("upwind_errors", "reduction_error"), "1"),
    **dict.fromkeys(("extent", "top", "bottom", "x", "y", "depth"), "m"),
    **dict.fromkeys(("sensitivities", "source_sensitivities", "influence"), "1"),
    "volume": "m^3",
}
RISK_UNITS = si_units(RISK, CLEAN_UP, VARIABILITY) | {
    **dict.fromkeys(("days", "samples"), "1"),
    "span": "s",
    **dict.fromkeys(("target_risk", "target_hazard", "target_explosive_share", "share"), "1"),
    **dict.fromkeys(("duration", "start_age", "lifetime"), "s"),
    "action_level": "Bq/m^3",
    "days_per_year": "d/year",
    "hours_per_day": "h/d",
}
