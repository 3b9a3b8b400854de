"""Measured values as the data of a fit: in the case, in tables, and under several conditions."""

import random

import pytest
from commands import vi3d
from output.pages import Page
from pytest import approx
from study_cases import result_in, rows_of
from users_files import refusal, site_case

from vi3d import write_report
from vi3d.case import load_case
from vi3d.case.observations import data_of

INCH, CFM = 249.08891, 0.3048**3 / 60
FAN = {"name": "fan", "center": [20, 15], "pressure": "-150 Pa"}
SLAB = {"name": "shop", "slab": {"thickness": 0.15, "quality": "intact"}, "crack": "1 mm"}
PROBE = {"name": "SS-1", "x": 22, "y": 15, "depth": 0.15}
BLOWER = {"name": "blower door", "fans": False, "set": {"buildings": {"shop": {"pressure": "-50 Pa"}}}}


def shop(folder, table=None, probe=None, fan=None, house=None, **keys):
    building = SLAB | {"floor_depth": 0.15, "suction_points": [FAN | (fan or {})]} | (house or {})
    if table:
        keys["readings"] = {"file": "pfe.csv"} | keys.get("readings", {})
    return site_case(folder, {"pfe.csv": table or ""}, building, probes=[PROBE | (probe or {})], **keys)


def values(case):
    return {(each.place, each.quantity, each.condition): each.value for each in case.observations}


@pytest.mark.parametrize(
    "keys",
    [
        {"measured": "-0.02 inWC"},
        {"measured": {"pressure": "-0.02 inWC"}},
        {"measured_pressure": -0.02 * INCH},
        {"measured_vacuum": "0.02 inH2O"},
    ],
)
def test_every_spelling_of_a_pressure_gives_the_same_suction_and_survives_resolving(tmp_path, keys):
    case = shop(tmp_path, probe=keys)
    (observation,) = case.observations
    assert (observation.value, observation.against) == (approx(-0.02 * INCH, rel=1e-4), "shop")
    assert case.site.probes[0].measured is None
    (tmp_path / "resolved.toml").write_text(case.resolved_toml())
    assert load_case(tmp_path / "resolved.toml").observations == case.observations


def test_a_pressure_under_the_limit_of_its_gauge_counts_as_zero(tmp_path):
    (typed,) = shop(tmp_path, probe={"measured": "<0.001 inWC"}).observations
    assert (typed.value, typed.bound, typed.resolution) == (0, False, approx(INCH / 2000, rel=1e-4))
    assert shop(tmp_path, "Point,Vacuum (inWC)\nSS-1,<0.001\n").observations == (typed,)


def test_values_take_their_own_error_their_limit_and_their_condition(tmp_path):
    lab = "Sample,Matrix,TCE (ug/m3)\nSS-1,sub-slab,900\nIA-1,indoor air,7\nIA-2,indoor air,<2\n"
    (tmp_path / "lab.csv").write_text(lab)
    case = shop(
        tmp_path,
        fan={"measured": "20 cfm", "error": "5 %"},
        house={"measured": "<0.4 ug/m3"},
        samples=[{"file": "lab.csv", "before_mitigation": True}],
        conditions=[BLOWER | {"measurements": [{"at": "shop", "measured": "30 ug/m3"}]}, {"name": "unused"}],
        fit={"error": 0.2},
    )
    conditions, observations = data_of(case)
    assert [(o.label, o.value, o.bound, o.error) for o in observations] == [
        ("indoor air of trichloroethylene in shop", approx(4e-10, abs=0), True, 0.2),
        ("fan flow at fan", approx(20 * CFM), False, 0.05),
        ("soil gas of trichloroethylene at SS-1, fans off", approx(9e-7), False, 0.2),
        ("indoor air of trichloroethylene in shop (IA-1), fans off", approx(7e-9), False, 0.2),
        ("indoor air of trichloroethylene in shop (IA-2), fans off", approx(2e-9), True, 0.2),
        ("indoor air of trichloroethylene in shop, blower door", approx(3e-8), False, 0.2),
    ]
    pressures = [(each.applied_to(case).site.buildings[0].pressure, each.fans_off) for each in conditions]
    assert pressures[1:] == [(pressures[0][0], True), (-50, True)]
    assert case.site.buildings[0].measured is None  # a run does not compare the blower door's air


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("Point,Fan off (Pa),Fan on (Pa)\nSS-1,1.5,-8\n", {}),
        ("Probe;Vacuum, fan off [Pa];Vacuum, fan on [Pa]\nss 01;-1,5;8\n", {"suction": "positive"}),
        (
            "Location,Fan,Differential pressure,Baro (hPa)\nSS-1,Off,+1.5,1013\nSS-1,On,-8,1011\n",
            {"unit": "Pa"},
        ),
        ("Well,Test,Result,Units\nSS-1,fans off,0.015,mbar\nSS-1,fans on,-8,Pa\nSS-1,fans on,NM,Pa\n", {}),
        ("Name,Before (Pa),After\nSS-1,1.5,-8 Pa\n", {"columns": {"Before": "fan off", "After": "pressure"}}),
    ],
)
def test_tables_of_pressures_are_read_in_any_layout(tmp_path, table, options):
    expected = {("SS-1", "pressure", "fans off"): 1.5, ("SS-1", "pressure", ""): -8}
    assert values(shop(tmp_path, table, readings=options)) == approx(expected)


def test_random_tables_give_back_their_readings_and_new_points_lie_under_the_slab(tmp_path_factory):
    draw = random.Random(3)
    for _ in range(10):
        heading, size = draw.choice([("Vacuum (in WC)", -INCH), ("dP (Pa)", 1), ("Suction [mbar]", -100)])
        suctions = {f"P{n}": -draw.uniform(0.1, 90) for n in range(draw.randint(1, 6))}
        rows = [
            f"{name},{15 + n},12,{value / size:.6e},," for n, (name, value) in enumerate(suctions.items())
        ]
        table = "\n".join([f"Point,X (m),Y (m),{heading},Flow cfm,Error (%)", *rows, "fan,,,,12,5"])
        case = shop(tmp_path_factory.mktemp("table"), table)
        expected = {(name, "pressure", ""): value for name, value in suctions.items()}
        assert values(case) == approx(expected | {("fan", "fan_flow", ""): 12 * CFM}, rel=1e-4)
        assert {probe.depth for probe in case.site.probes} == {0.15} and case.observations[-1].error == 0.05


def test_pressures_that_show_no_suction_under_a_running_fan_are_warned_of(tmp_path):
    assert "no measured pressure is negative" in shop(tmp_path, "Point,Pressure (Pa)\nSS-1,8\n").warnings[-1]


def test_numbers_under_a_heading_that_is_not_understood_are_warned_of(tmp_path):
    (warning,) = shop(tmp_path, "Point,dP (Pa),Retest (inches)\nSS-1,-8,0.02\n").warnings
    assert '("Retest (inches)") holds numbers, which are not used' in warning


def test_a_condition_may_add_the_pit_of_a_suction_test(tmp_path):
    pit = {"name": "pit", "center": [18, 15], "flow": "3 cfm"}
    test = {"name": "test", "set": {"buildings.shop.suction_points": [pit]}}
    case = shop(tmp_path, "Point,Vacuum (Pa)\npit,900\n", readings={"condition": "test"}, conditions=[test])
    (condition,), (observation,) = data_of(case)
    assert observation.value == -900 and observation.is_on(condition.applied_to(case).site)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"table": "Point,Vacuum (Pa)\nSS-1,-3\n"}, 'as with suction = "negative"'),
        (
            {"table": "Point,Applied vacuum (Pa),dP (Pa)\nSS-1,500,-3\n"},
            '"Applied vacuum" is neither a plain',
        ),
        ({"table": "Point,Pump,dP (Pa)\nSS-1,off,1\nSS-1,on,-3\n"}, '("Pump") holds "off", "on"'),
        ({"table": "Point,Pressure (hPa)\nSS-1,1013\n"}, "not an absolute pressure"),
        ({"table": "Point,dP\nSS-1,-3\n"}, "there is no unit"),
        ({"table": "Point,dP (Pa)\nSS-7,-3\n"}, 'row 2: there is no probe or suction point "SS-7"'),
        ({"table": "Point,Test,dP (Pa)\nSS-1,A,-3\n"}, 'there is no condition "A"'),
        ({"table": "Point,Fan off (cfm)\nfan,3\n"}, "is closed while the fans are off"),
        ({"probe": {"x": 40, "measured": "1 Pa", "against": "indoor air"}}, "lies under no building"),
        ({"probe": {"measured": "3 cfm"}}, "not a unit of gas concentration"),
        ({"probe": {"measured": "1 Pa", "error": 30}}, "probes.SS-1.error: 30 is out of range"),
        ({"conditions": [{"name": "a", "set": {"mesh.resolution": 2}}]}, "is no input of the site"),
        ({"conditions": [{"name": "a", "set": {"buildings.shop.presure": 2}}]}, 'Did you mean "pressure"?'),
        ({"conditions": [{"name": "a", "measurements": [{"at": "shp", "measured": "1 ppbv"}]}]}, '"shop"?'),
        ({"probe": {"measured_vacuum": {"distribution": "normal", "mean": 3, "sd": 1}}}, "cannot be fitted"),
        ({"fan": {"measured": "-3 cfm"}}, "cannot be negative"),
        ({}, "nothing is measured"),
    ],
)
def test_data_that_could_be_misread_are_refused(tmp_path, keys, message):
    assert message in refusal(lambda: data_of(shop(tmp_path, **keys)))


def test_a_run_shows_measured_pressures_against_the_indoor_air_and_flows(tmp_path):
    case = shop(tmp_path, "Point,Fan off (Pa),Fan on (Pa)\nSS-1,1.5,-8\n", fan={"measured": "6 L/min"})
    (tmp_path / "shop.toml").write_text(case.resolved_toml())
    flags = ("--resolution", 0.3, "--no-pictures", "--no-fields")
    done = vi3d("run", tmp_path / "shop.toml", "--out", tmp_path / "out", *flags)
    result, indoors = result_in(tmp_path / "out"), case.site.buildings[0].pressure
    probe, fans = result["probes"]["SS-1"], result["buildings"]["shop"]["mitigation"]
    rows = rows_of(tmp_path / "out" / "pressures-and-flows.csv")
    assert [float(row["measured"]) for row in rows] == [6, 1.5, -8] and indoors != 0
    expected = [6e4 * fans["fan_flow"], probe["fans_off"]["pressure"] - indoors, probe["pressure"] - indoors]
    assert [float(row["computed"]) for row in rows] == approx(expected)
    assert "Measured pressures and flows" in done.stdout
    page = Page(write_report(tmp_path / "out")).text
    assert "Measured pressures and flows" in page and "L/min of" not in page
