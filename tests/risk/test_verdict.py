"""A building meets the targets only on good evidence, and a plainly safe one meets them without a doubt."""

import csv
import json
from dataclasses import replace
from functools import cache

import pytest
from commands import vi3d as command
from pytest import approx

import vi3d
from vi3d.api.uncertainty import uncertainty
from vi3d.case import Case
from vi3d.output.render.text import render_text
from vi3d.output.views.risk import risk_summary
from vi3d.output.views.uncertainty import answer_blocks
from vi3d.properties.chemicals import StricterValue
from vi3d.units.display import PLAIN

TCE = "trichloroethylene"
FLOOR = {"slab": {"thickness": "4 in", "quality": "intact"}, "crack": {"width": "0.04 in"}}
HOUSE = FLOOR | {
    "name": "house",
    "length": "40 ft",
    "width": "30 ft",
    "height": "8 ft",
    "air_exchange": "0.5 ACH",
    "pressure": "-0.02 inH2O",
}
COARSE = {"resolution": 0.4}
SAFE = {  # at about a thirtieth of the target
    "chemical": "TCE",
    "mesh": COARSE,
    "layers": [{"soil": "sand", "thickness": "10 ft"}],
    "buildings": [HOUSE],
    "sources": [{"soil_gas": "30 ug/m3"}],
    "probes": [{"name": "SG-1", "x": "0 ft", "y": "0 ft", "depth": "9 ft"}],
}
GAS_STATION = {
    "chemical": "benzene",
    "mesh": COARSE,
    "site": {"temperature": "55 degF"},
    "layers": [{"soil": "sand", "thickness": "15 ft", "water_decay": "0.79 1/h"}],
    "buildings": [HOUSE | {"height": "16 ft", "air_exchange": "0.45 ACH", "floor_depth": "7 ft"}],
    "pavements": [{"name": "forecourt", "center": ["90 ft", "0 ft"], "length": "100 ft", "width": "100 ft"}],
    "sources": [{"center": ["65 ft", "0 ft"], "length": "60 ft", "width": "40 ft", "groundwater": "15 mg/L"}],
    "probes": [{"name": "SG-1", "x": "28 ft", "y": "0 ft", "depth": "10 ft", "measured": "40 ppbv"}],
}
FANS = SAFE | {
    "sources": [{"soil_gas": "20 mg/m3"}],
    "buildings": [HOUSE | {"gravel": "4 in", "suction_points": [{"center": [0, 0], "pressure": "-100 Pa"}]}],
}
SITES = {"safe": SAFE, "gas station": GAS_STATION, "fans": FANS}


@cache
def solved(name):
    case = Case.from_dict(SITES[name])
    return case, vi3d.run(case, fields=False)


def judged(name, values=None, **changes):
    """The house's risk with other measurements or targets, which need no new solve."""
    case, result = solved(name)
    return vi3d.assess_risk(case.with_values(values or {}), replace(result, **changes)).buildings["house"]


def in_1d(data, values, model="column"):
    case = Case.from_dict(data).with_values(values)
    return vi3d.assess_risk(case, vi3d.screen(case), model).buildings["house"]


def at_share_of_target(share):
    return {"risk.target_risk": judged("safe").cancer_risk / share}


def test_the_gas_station_is_doubtful_in_every_output(tmp_path):
    (tmp_path / "case.toml").write_bytes(Case.from_dict(GAS_STATION).given)
    printed = command("run", "case.toml", "--out", "out", "--no-pictures", "--no-fields", cwd=tmp_path).stdout
    house = json.loads((tmp_path / "out/result.json").read_text())["risk"]["buildings"]["house"]
    assert (house["verdict"], house["meets_targets"]) == ("doubtful", True)
    probe, oxygen = house["doubts"]
    assert "“SG-1” measured 133 µg/m³ of benzene, where the model gives under" in probe
    assert "oxygen" in oxygen
    assert "meets the targets" not in printed
    assert all(doubt in " ".join(printed.split()) for doubt in house["doubts"])
    with (tmp_path / "out/risk.csv").open(encoding="utf-8") as file:
        total = list(csv.DictReader(file))[-1]
    assert (total["verdict"], total["doubts"]) == ("doubtful", f"{probe} {oxygen}")


def test_an_unresolved_value_enters_by_its_bound_and_shows_no_digits():
    case, result = solved("gas station")
    assessment = vi3d.assess_risk(case, result)
    benzene = assessment.buildings["house"].chemicals["benzene"]
    assert benzene.concentration == result.buildings["house"].under["indoor_concentration"]
    assert benzene.under
    row = next(line for line in render_text(risk_summary({"": assessment})).splitlines() if "benzene" in line)
    assert row.count("under") == 3
    by_bound = judged("gas station", {"risk.target_risk": benzene.cancer_risk / 2})
    assert by_bound.verdict == "doubtful" and "upper bound" in by_bound.doubts[0]


@pytest.mark.parametrize(
    ("values", "doubt"),
    [
        ({}, None),
        ({"probes.SG-1.measured": "40 ug/m3"}, None),
        ({"probes.SG-1.measured": "150 ug/m3"}, None),  # five times the model, with a margin of thirty
        ({"probes.SG-1.measured": "<5000 ug/m3"}, None),
        ({"probes.SG-1.measured": "900 ug/m3"}, "“SG-1” measured 900 µg/m³"),
        ({"buildings.house.measured": "0.3 ug/m3"}, None),
        ({"buildings.house.measured": "<2 ug/m3"}, None),
        ({"buildings.house.measured": "0.6 ug/m3"}, "Indoor air measured 0.6 µg/m³"),
        ({"buildings.house.measured": "0.6 ug/m3", "buildings.house.before_mitigation": True}, "Indoor air"),
    ],
)
def test_a_sample_is_a_doubt_where_it_threatens_a_target(values, doubt):
    for house in (judged("safe", values), in_1d(SAFE, values)):
        assert house.meets_targets
        assert (house.verdict, len(house.doubts)) == (("doubtful", 1) if doubt else ("meets", 0))
        assert not doubt or doubt in house.doubts[0]


def test_a_probe_a_few_times_over_the_model_matters_near_the_target():
    probe = {"probes.SG-1.measured": "150 ug/m3"}
    assert judged("safe", probe | at_share_of_target(0.4)).verdict == "doubtful"
    assert judged("safe", probe | at_share_of_target(0.1)).verdict == "meets"


def test_a_far_building_is_not_doubted_for_a_probe_beside_another():
    shed = HOUSE | {"name": "shed", "center": ["400 ft", "0 ft"]}
    case = Case.from_dict(SAFE | {"buildings": [HOUSE, shed]}).with_values(
        {"probes.SG-1.measured": "400 ug/m3"}
    )
    result = solved("safe")[1]
    twins = replace(result, buildings=dict.fromkeys(("house", "shed"), result.buildings["house"]))
    assert [risk.verdict for risk in vi3d.assess_risk(case, twins).buildings.values()] == [
        "doubtful",
        "meets",
    ]


def test_a_far_building_that_the_vapor_does_not_reach_is_not_doubted_for_a_probe():
    shed = HOUSE | {"name": "shed", "center": ["400 ft", "0 ft"]}
    case = Case.from_dict(GAS_STATION | {"buildings": [*GAS_STATION["buildings"], shed]})
    result = solved("gas station")[1]
    twins = replace(result, buildings=dict.fromkeys(("house", "shed"), result.buildings["house"]))
    assert vi3d.assess_risk(case, twins).buildings["shed"].verdict == "meets"


def test_samples_are_summed_over_chemicals():
    two = SAFE | {
        "chemical": None,
        "chemicals": ["TCE", "PCE"],
        "sources": [{"soil_gas": {"TCE": "3 ug/m3", "PCE": "3 ug/m3"}}],
    }
    del two["chemical"]
    assert (
        in_1d(two, {"buildings.house.measured": {"TCE": "0.3 ug/m3", "PCE": "7 ug/m3"}}).verdict == "doubtful"
    )
    assert in_1d(two, {"buildings.house.measured": {"TCE": "0.3 ug/m3", "PCE": "2 ug/m3"}}).verdict == "meets"


def test_a_sample_from_before_mitigation_is_compared_with_the_fans_off():
    fans_off = solved("fans")[1].buildings["house"].fans_off.indoor_concentration
    assert fans_off > 5e-9 and judged("fans").verdict == "meets"
    sample, before = (
        {"buildings.house.measured": f"{1.5 * fans_off} kg/m3"},
        {"buildings.house.before_mitigation": True},
    )
    assert "mark it as taken before mitigation" in judged("fans", sample).doubts[0]
    assert judged("fans", sample | before).verdict == "meets"
    unexplained = {"buildings.house.measured": f"{30 * fans_off} kg/m3"}
    assert "with the fans off" in judged("fans", unexplained | before).doubts[0]


def test_a_table_of_samples_can_be_from_before_mitigation(tmp_path):
    for name, result in (("before", 12), ("after", 0.1)):
        (tmp_path / f"{name}.csv").write_text(f"Location,Analyte,Result,Units\nIA-1,TCE,{result},ug/m3\n")
    before = {"file": "before.csv", "medium": "indoor air", "before_mitigation": True}
    after = {"file": "after.csv", "medium": "indoor air"}
    for tables, measured, marked in (([before], 12e-9, True), ([before, after], 0.1e-9, False)):
        (house,) = Case.from_dict(FANS | {"samples": tables}, tmp_path).site.buildings
        assert (house.measured, house.before_mitigation) == (approx(measured, rel=1e-9, abs=0), marked)


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ({}, "doubtful"),
        ({"pavements": None}, "doubtful"),
        ({"sources[1].groundwater": None, "sources[1].soil_gas": "200 g/m3"}, "doubtful"),
        ({"sources[1].groundwater": "50 ug/L"}, "meets"),  # there is oxygen enough
        ({"sources[1].center": ["400 ft", "0 ft"]}, "meets"),  # too far off to need the decay
        ({"chemical": "toluene"}, "meets"),  # too harmless to need it
    ],
)
def test_decay_is_doubted_where_the_pass_needs_it_and_oxygen_is_short(values, verdict):
    house = in_1d(GAS_STATION, {"probes": None} | values)
    assert house.verdict == verdict
    assert ["oxygen" in doubt for doubt in house.doubts] == [True] * (verdict == "doubtful")


def test_a_wide_cover_keeps_oxygen_from_a_source_that_open_ground_would_supply():
    values = {"probes": None, "sources[1].groundwater": "1 mg/L"}
    assert in_1d(GAS_STATION, values | {"pavements": None}).verdict == "meets"
    lot = {"pavements.forecourt.length": "300 ft", "pavements.forecourt.width": "300 ft"}
    assert in_1d(GAS_STATION, values | lot).verdict == "doubtful"


def test_bare_coordinates_beside_feet_are_a_doubt():
    plume = {"center": [40, 0], "length": "50 ft", "width": "50 ft", "groundwater": "2000 ug/L"}
    case = Case.from_dict(SAFE | {"chemical": "PCE", "sources": [plume]})
    house = vi3d.assess_risk(case, vi3d.run(case, fields=False)).buildings["house"]
    assert (house.verdict, house.meets_targets) == ("doubtful", True)
    assert 'units = "US"' in house.doubts[0]
    assert (
        vi3d.assess_risk(case.with_values({"units": "SI"}), vi3d.run(case, fields=False))
        .buildings["house"]
        .verdict
        == "meets"
    )


@pytest.mark.parametrize(
    ("share", "resolution", "changes", "verdict", "doubts"),
    [
        (0.85, 0.4, {}, "doubtful", 1),
        (1.15, 0.4, {}, "exceeds", 1),
        (0.5, 0.4, {}, "meets", 0),
        (2.0, 0.4, {}, "exceeds", 0),
        (0.99, 1.0, {}, "doubtful", 1),
        (0.95, 1.0, {}, "meets", 0),
        (0.99, 1.0, {"error_estimate": {"house": {"attenuation_factor": 0.004}}}, "meets", 0),
        (0.85, 0.4, {"error_estimate": {"house": {"attenuation_factor": 0.08}}}, "meets", 0),
        (0.95, 1.0, {"error_estimate": {"house": {"attenuation_factor": 0.08}}}, "doubtful", 1),
        (1.05, 1.0, {"error_estimate": {"house": {"attenuation_factor": 0.08}}}, "exceeds", 1),
        (0.7, 1.0, {"upwind_errors": {"house": 0.3}}, "doubtful", 1),
    ],
)
def test_a_margin_within_the_error_of_the_mesh_is_a_doubt(share, resolution, changes, verdict, doubts):
    statistics = replace(solved("safe")[1].statistics, resolution=resolution)
    changes = {"error_estimate": None} | changes  # with no estimate, the resolution tells the error
    house = judged("safe", at_share_of_target(share), statistics=statistics, **changes)
    assert (house.verdict, len(house.doubts), house.meets_targets) == (verdict, doubts, share < 1)
    assert all("mesh's error" in doubt for doubt in house.doubts)


@pytest.mark.parametrize(("margin", "verdict"), [(0.8, "doubtful"), (1.25, "meets")])
def test_a_run_is_judged_by_its_own_error_estimate(margin, verdict):
    error = solved("safe")[1].error_estimate["house"]["attenuation_factor"]
    assert judged("safe", at_share_of_target(1 / (1 + margin * error))).verdict == verdict


@pytest.mark.parametrize(("share", "verdict"), [(3.0, "doubtful"), (0.3, "meets")])
def test_a_stricter_toxicity_value_is_a_doubt_where_it_would_change_the_verdict(share, verdict):
    case, result = solved("safe")
    lead = StricterValue(
        "reference_concentration", result.buildings["house"].indoor_concentration / share, "a draft"
    )
    case = replace(case, chemicals=(replace(case.chemicals[0], stricter_values=(lead,)),))
    house = vi3d.assess_risk(case, result).buildings["house"]
    assert house.verdict == verdict
    assert all("According to a draft" in doubt for doubt in house.doubts)


def test_more_soil_gas_than_ventilation_casts_doubt_on_an_exceedance():
    house = judged("safe", {"buildings.house.air_exchange": "1e-4 1/h"} | at_share_of_target(5))
    assert house.verdict == "exceeds" and "More soil gas enters" in house.doubts[0]


@pytest.mark.parametrize(
    ("source", "exchange", "verdict"),
    [("400 ug/m3", "100 cfm", "doubtful"), ("400 ug/m3", None, "meets"), ("10 ug/m3", "100 cfm", "meets")],
)
def test_a_1d_pass_is_doubted_beside_a_unit_whose_air_exceeds_a_target(source, exchange, verdict):
    store = HOUSE | {"name": "store", "center": ["40 ft", "0 ft"], "air_exchange": "0.02 ACH"}
    values = {
        "sources[1].soil_gas": source,
        "party_walls": [{"air_exchange": exchange}] if exchange else None,
    }
    assert in_1d(SAFE | {"buildings": [HOUSE, store]}, values).verdict == verdict


def test_with_one_chemical_unassessed_the_others_are_still_judged():
    unknown = {"name": "solvent X", "air_diffusivity": "8e-6 m^2/s"}
    values = {
        "chemical": None,
        "chemicals": ["TCE", unknown],
        "sources[1].soil_gas": {"TCE": "300 ug/m3", "solvent X": "1 ug/m3"},
    }
    house = in_1d(SAFE, values)
    assert (house.verdict, house.meets_targets) == ("incomplete", None)
    (reason,) = house.doubts
    assert "for solvent X" in reason and f"at {1e8 * house.cancer_risk:.2g} %" in reason
    assert in_1d(SAFE, values | {"risk.target_risk": house.cancer_risk / 2}).verdict == "exceeds"


def test_a_sweep_gives_each_case_its_verdict(tmp_path):
    (tmp_path / "case.toml").write_bytes(
        Case.from_dict(SAFE).with_values({"probes.SG-1.measured": "900 ug/m3"}).given
    )
    (tmp_path / "sweep.toml").write_text(
        'format = 1\ncase = "case.toml"\n[[vary]]\nkey = "sources[1].soil_gas"\n'
        'values = ["30 ug/m3", "500 ug/m3", "9000 ug/m3"]\n'
    )
    printed = command("sweep", "sweep.toml", "--out", "out", "--no-pictures", cwd=tmp_path).stdout
    with (tmp_path / "out/sweep.csv").open(encoding="utf-8") as file:
        verdicts = [row["verdict"] for row in csv.DictReader(file)]
    assert verdicts == ["doubtful", "meets", "exceeds"]
    cases = json.loads((tmp_path / "out/result.json").read_text())["cases"]
    assert [case["risk"]["buildings"]["house"]["verdict"] for case in cases] == verdicts
    assert "Case 1: Probe “SG-1”" in printed


def test_an_uncertainty_study_is_not_green_where_its_central_case_is_doubtful():
    spread = {"distribution": "uniform", "min": "0.4 1/h", "max": "0.6 1/h"}
    case = Case.from_dict(SAFE).with_values(
        {"buildings.house.air_exchange": spread, "uncertainty.draws": 128}
    )
    for measured, tone in (("0.1 ug/m3", "good"), ("3 ug/m3", "open")):
        study = uncertainty(case.with_values({"buildings.house.measured": measured}))
        assert next(answer_blocks(study, PLAIN)).tone == tone
