"""The 139 results of the US EPA's spreadsheet, through the public API."""

import csv
import math

import pytest
from commands import shared
from screening_cases import outcome, paper

import vi3d

FOLDER = shared("epa")


def rows(name):
    with (FOLDER / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


SOILS = {row["name"]: row for row in rows("epa_jem6_soils.csv")}
SINGLE, MANY = rows("je_cases_vapintr.csv"), rows("je_cases_multichem.csv")


def layer(text):
    name, thickness = text.split(":")
    phases = {"porosity": float(SOILS[name]["porosity"]), "water_content": float(SOILS[name]["theta_w"])}
    return {"thickness": float(thickness), "permeability": 1e-12, **phases}


def screened(row, table, concentration):
    side, slab = float(row["floor_area_m2"]) ** 0.5, float(row["slab_thickness_m"])
    building = {"name": "house", "length": side, "width": side, "height": float(row["mixing_height_m"])}
    building |= {"air_exchange": f"{row['air_exchange_per_h']} 1/h", "pressure": -4}
    building |= {"floor_depth": float(row["foundation_depth_m"])}
    building |= {"slab": {"thickness": slab, "quality": "intact"}} if slab else {}
    epa = {"flow_ratio": float(row["qsoil_over_qbuilding"]), "crack_fraction": float(row["crack_fraction"])}
    data = {
        "chemical_table": str(table),
        "chemical": row["chemical"],
        "site": {"temperature": f"{row['temperature_C']} degC"},
        "layers": [layer(text) for text in row["layers_top_down"].split(";")],
        "buildings": [building],
        "sources": [{"soil_gas": concentration}],
        "screening": {"epa": epa | {"subslab": row["source"] == "subslab"}},
    }
    if row["source"] == "groundwater":
        lowest = SOILS[row["layers_top_down"].split(";")[-1].split(":")[0]]
        height, water = f"{lowest['capillary_height_cm']} cm", float(lowest["capillary_theta_w"])
        data |= {
            "sources": [{"groundwater": concentration}],
            "fringe": {"height": height, "water_content": water},
        }
    return vi3d.screen(vi3d.Case.from_dict(data)).models["johnson-ettinger-epa"].buildings["house"]


def test_there_are_139():
    assert len(SINGLE) + len(MANY) == 139


@pytest.mark.parametrize("row", SINGLE, ids=lambda row: row["case"])
def test_foundations_and_sources(row):
    concentration = f"{row['concentration']} {row['concentration_unit']}"
    result = screened(row, FOLDER / "epa_jem6_chemicals.csv", concentration)
    assert result.attenuation_factor == pytest.approx(float(row["alpha"]), rel=1e-5)
    assert result.indoor_concentration * 1e9 == pytest.approx(float(row["c_indoor_ug_m3"]), rel=1e-5)


@pytest.mark.parametrize("row", MANY, ids=lambda row: row["cas"])
def test_chemicals(row, tmp_path):
    columns = ("henry_25C_atm_m3_mol", "d_air_cm2_s", "d_water_cm2_s")
    with (table := tmp_path / "chemical.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("name", *columns), (row["chemical"], *(row[name] for name in columns))])
    assert screened(row, table, "1 ug/L").attenuation_factor == pytest.approx(float(row["alpha"]), rel=1e-5)


def test_henrys_constant_in_cold_soil_follows_the_spreadsheets_rule():
    values = {"chemical_table": str(FOLDER / "epa_jem6_chemicals.csv"), "chemical": "PCE"}
    case = paper("citychlor-2013", values | {"site.temperature": "10 degC"})
    row = next(row for row in rows("epa_jem6_chemicals.csv") if row["cas"] == "127-18-4")
    ratio = float(row["t_boil_K"]) / float(row["t_crit_K"])
    shrinking = (1 - 283 / float(row["t_crit_K"])) / (1 - ratio)
    enthalpy = float(row["dh_vap_boil_cal_mol"]) * shrinking ** (0.74 * ratio - 0.116)
    volatility = float(row["henry_25C_atm_m3_mol"]) * math.exp(-enthalpy / 1.9872 * (1 / 283 - 1 / 298))
    concentration = outcome(case, "johnson-ettinger-epa").details["source_concentration"]
    assert concentration == pytest.approx(1.3e-3 * volatility / (8.2057e-5 * 283), rel=1e-5)
