from pathlib import Path

import pytest
from pytest import approx
from users_files import advice, refusal, site_case

from vi3d.case import load_case
from vi3d.errors import InputError
from vi3d.properties.chemicals import find_chemical
from vi3d.properties.temperature import at_temperature
from vi3d.tables.chemicals import read_chemicals

EPA = Path(__file__).parents[3] / "shared/epa/epa_jem6_chemicals.csv"
OWN = """Name;CAS;Henry (Pa·m³/mol);Boiling point (°C);IUR (µg/m³)-1;RfC [mg/m³];Source;Date
TCE;1979-01-06;991,6;87;2,0E-06;;State list;2024
Novelene;;24,79;oops;0;0,3;;
"""


def test_a_table_of_ones_own_replaces_what_it_has_columns_for(tmp_path):
    (tmp_path / "own.csv").write_text(OWN, encoding="cp1252")
    table = read_chemicals(tmp_path / "own.csv")
    tce = find_chemical("trichloroethene", table)
    assert (tce.henry, tce.boiling_point, tce.unit_risk) == approx((0.4, 360.15, 2000), rel=1e-4)
    assert tce.reference_concentration is None
    assert tce.air_diffusivity == find_chemical("TCE").air_diffusivity
    assert tce.origins["unit_risk"] == "own.csv, row 2, State list, 2024"
    assert (tce.mutagen, tce.warnings) == (True, ())
    novel = find_chemical("novelene", table)
    assert (novel.unit_risk, novel.boiling_point, len(novel.warnings)) == (None, None, 2)


def test_a_property_with_no_unit_is_refused(tmp_path):
    (tmp_path / "own.csv").write_text("name,RfC\nTCE,2\n")
    with pytest.raises(InputError, match=r'"RfC" has no known unit.*mg/m3'):
        read_chemicals(tmp_path / "own.csv")


@pytest.mark.skipif(not EPA.exists(), reason="the EPA's table is not in ../shared")
def test_the_epas_table_loads_and_each_flaw_stays_with_its_chemical():
    table = read_chemicals(EPA)
    assert len(table) == 287
    for chemical in table:
        assert find_chemical(chemical.name, table) is chemical
        assert at_temperature(chemical, 283.15).name == chemical.name
    pce = find_chemical("PCE", table)
    assert (pce.henry, pce.air_diffusivity * 1e6) == approx((0.7236, 5.04664), rel=1e-3)
    assert pce.warnings == ()
    assert "enthalpy" in " ".join(find_chemical("butanol", table).warnings)
    assert "far from any usual" in " ".join(find_chemical("hydrogen chloride", table).warnings)
    assert (
        "stays at its 25 °C value" in at_temperature(find_chemical("n-heptane", table), 283.15).warnings[-1]
    )


PARAMETERS = """\
Regional Screening Level (RSL) Chemical-specific Parameters Supporting Table
Contaminant,,Molecular Weight,,Volatility Parameters
Analyte,CAS No.,MW,MW Ref,H` (unitless),HLC (atm-m3/mole),H` and HLC Ref,VP (mmHg),VP Ref,MP (C),\
Density (g/cm3),Dia (cm2/s),Diw (cm2/s),Dia and Diw Ref,Kd (L/kg),Koc (L/kg),log Kow (unitless),S (mg/L),\
S Ref,B (unitless),Kp (cm/hr)
Trichloroethylene,79-01-6,130,A,0.41,0.01,B,76,C,-85,1.5,0.05,2e-5,D,1,70,2,1500,E,1,1
~Novelene,50-00-0,30,A,0.2,,B,,,,,0.1,1e-5
"""
TOXICITY = """\
Key: I = IRIS; P = PPRTV; M = mutagen
Toxicity and Chemical-specific Information,,,,,,,,,,,,Contaminant,,Screening Levels
SFO (mg/kg-day)-1,k e y,IUR (ug/m3)-1,k e y,RfDo (mg/kg-day),k e y,RfCi (mg/m3),k e y,v o l,mutagen,GIABS,\
Csat (mg/kg),Analyte,CAS No.,Resident Air (ug/m3),key,Tapwater (ug/L),key,MCL (ug/L)
0.05,I,5e-6,I,5e-4,I,0.003,P,V,M,1,690,Trichloroethene,79-01-6,0.48,c,0.5,c,5
,,,,,,0.01,A,V,,1,,Novelene,50-00-0,10,n
"""


@pytest.mark.parametrize(
    ("table", "has_parameters", "has_toxicity"),
    [
        ("both.xlsx", True, True),
        (["params.xlsx", {"file": "tox.xlsx"}], True, True),
        ("params.xlsx", True, False),
        ({"file": "both.xlsx", "sheet": "summary"}, False, True),
    ],
    ids=["one workbook", "two files", "parameters", "toxicity"],
)
def test_the_sheets_of_the_epas_screening_levels_together_or_alone(
    tmp_path, table, has_parameters, has_toxicity
):
    files = {"params.xlsx": {"P": PARAMETERS}, "tox.xlsx": {"Summary": TOXICITY}}
    files["both.xlsx"] = (
        files["params.xlsx"] | files["tox.xlsx"] | {"Notes": [["Name", "Meaning"], ["I", "IRIS"]]}
    )
    case = site_case(tmp_path, files, chemical_table=table)
    (tce,), built_in = case.chemicals, find_chemical("TCE")
    physical = ("molar_mass", "henry", "vapor_pressure", "air_diffusivity", "water_diffusivity", "solubility")
    expected = (
        (0.13, 0.40874, 10132.5, 5e-6, 2e-9, 1.5)
        if has_parameters
        else [getattr(built_in, n) for n in physical]
    )
    assert [getattr(tce, name) for name in physical] == approx(expected, rel=1e-4)
    expected = (5000, 3e-9) if has_toxicity else (built_in.unit_risk, built_in.reference_concentration)
    assert (
        (tce.unit_risk, tce.reference_concentration) == approx(expected) and tce.mutagen and not case.warnings
    )
    (tmp_path / "resolved.toml").write_text(case.resolved_toml(), encoding="utf-8")
    assert load_case(tmp_path / "resolved.toml").sites == case.sites
    if has_parameters and has_toxicity:
        (novel,) = case.with_values({"chemical": "novelene"}).chemicals
        assert (novel.henry, novel.reference_concentration, novel.unit_risk) == (0.2, approx(1e-8), None)
        assert (
            tce.origins["reference_concentration"].endswith("row 4, P")
            and "row 4, D" in tce.origins["air_diffusivity"]
        )


def test_sheets_that_disagree_must_be_chosen_between(tmp_path):
    files = {"c.xlsx": {"Chronic": "Name,RfC (mg/m3)\nTCE,0.002", "Subchronic": "Name,RfC (mg/m3)\nTCE,0.02"}}
    keys = advice(refusal(site_case, tmp_path, files, chemical_table="c.xlsx"))
    case = site_case(tmp_path, files, chemical_table={"file": "c.xlsx"} | keys)
    assert case.chemicals[0].reference_concentration == approx(2e-9)
    other = case.with_values({"chemical_table.sheet": "Subchronic"})
    assert other.chemicals[0].reference_concentration == approx(2e-8)


def test_a_column_that_looks_like_a_property_is_not_passed_over(tmp_path):
    files = {"c.csv": "Name,MW,Potency (ug/m3)-1\nTCE,131,3e-6\n"}
    keys = advice(refusal(site_case, tmp_path, files, chemical_table="c.csv"))
    assert site_case(tmp_path, files, chemical_table={"file": "c.csv"} | keys).chemicals[
        0
    ].unit_risk == approx(3000)


def test_a_name_with_its_abbreviation_and_a_value_with_its_source_replace_the_built_in_one(tmp_path):
    files = {"c.csv": "Chemical,Unit Risk Factor (ug/m3)-1\nTrichloroethene (TCE),5.0E-06 I\n"}
    assert site_case(tmp_path, files, chemical_table="c.csv").chemicals[0].unit_risk == approx(5000)


def test_a_henry_constant_in_a_hidden_unit_or_for_another_temperature_is_refused(tmp_path):
    files = {"c.csv": "Chemical,HLC\nTCE,0.01\n"}
    keys = advice(refusal(site_case, tmp_path, files, chemical_table="c.csv"))
    case = site_case(tmp_path, files, chemical_table={"file": "c.csv"} | keys)
    assert case.chemicals[0].henry == approx(0.40874, rel=1e-4)
    files = {"c.csv": "Chemical,Henry (unitless),Reference temperature (C)\nTCE,0.2,10\n"}
    assert "must be for 25 °C" in refusal(site_case, tmp_path, files, chemical_table="c.csv")
