"""From a sweep file or --vary to the cases of a sweep, with no solve."""

import tomllib

import pytest
from commands import CASES
from hypothesis import given, settings
from hypothesis import strategies as st
from study_cases import HOUSE, OFFSET, PRESSURE, write_house

from vi3d import Case, InputError
from vi3d.cli import main
from vi3d.cli.parser import build_parser
from vi3d.studies.batch.store import result_key
from vi3d.studies.sweep.plan import load_sweep, plan_sweep

CASE = Case.from_dict(tomllib.loads(HOUSE))
PERMEABILITY = "layers[1].permeability"


def places(table, **options):
    return [next(iter(variant.place.values())) for variant in plan_sweep(CASE, [table], **options).variants]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"key": OFFSET, "values": ["10 ft", 4]}, [3.048, 4]),
        ({"key": OFFSET, "from": "0 ft", "to": "6.096 m", "count": 3}, [0, 3.048, 6.096]),
        ({"key": OFFSET, "from": 0, "to": 0.3, "step": "10 cm"}, [0, 0.1, 0.2, 0.3]),
        ({"key": PRESSURE, "from": "0 Pa", "to": "-5 Pa", "step": "-2 Pa"}, [0, -2, -4]),
        (
            {"key": "site.temperature", "from": "5 °C", "to": "15 °C", "step": "9 °F"},
            [278.15, 283.15, 288.15],
        ),
        (
            {"key": PERMEABILITY, "from": 1e-13, "to": 1e-11, "count": 3, "scale": "log"},
            [1e-13, 1e-12, 1e-11],
        ),
        (
            {"key": PERMEABILITY, "from": 1e-13, "to": 1e-11, "step": 10, "scale": "log"},
            [1e-13, 1e-12, 1e-11],
        ),
    ],
)
def test_lists_and_ranges_in_any_unit(table, expected):
    assert places(table) == pytest.approx(expected, rel=1e-9, abs=0)


@settings(derandomize=True, max_examples=15, deadline=None)
@given(samples=st.integers(2, 40), seed=st.integers(0, 1000))
def test_a_latin_hypercube_has_one_sample_in_each_stratum(samples, seed):
    vary = [{"key": OFFSET, "from": 2, "to": 22}, {"key": PRESSURE, "from": 0, "to": -8}]
    variants = plan_sweep(CASE, vary, samples, seed).variants
    assert sorted(int((v.place[OFFSET] - 2) / 20 * samples) for v in variants) == list(range(samples))
    assert sorted(int(v.place[PRESSURE] / -8 * samples) for v in variants) == list(range(samples))
    assert (
        variants
        == plan_sweep(CASE, vary, samples, seed).variants
        != plan_sweep(CASE, vary, samples, seed + 1).variants
    )


def test_a_file_crosses_options_with_keys_that_move_together(tmp_path):
    write_house(tmp_path)
    (tmp_path / "sweep.toml").write_text("""
        format = 1
        case = "house.toml"
        set.buildings.house.slab = { thickness = 0.1, quality = "intact" }
        [[vary]]
        key = ["buildings.house.length", "buildings.house.width"]
        values = [[8, 5], "10 m"]
        [[vary]]
        options = { slab = {}, bare = { remove = ["buildings.house.slab"] } }
    """)
    sweep = load_sweep(tmp_path / "sweep.toml")
    houses = [sweep.case.with_values(variant.values).site.buildings[0] for variant in sweep.variants]
    floors = [(house.footprint.area, house.slab is None) for house in houses]
    assert floors == [(40, False), (40, True), (100, False), (100, True)]


@pytest.mark.parametrize(
    ("command", "words", "message"),
    [
        ("sweep", ["--vary", "buildings.house.presure=1,2"], 'Did you mean "pressure"'),
        ("sweep", ["--vary", "buildings.house.air_exchange=0.5,1"], "has no unit"),
        ("sweep", ["--vary", f"{OFFSET}=5..5:3"], "is empty"),
        ("sweep", ["--vary", f"{OFFSET}=,"], "no values"),
        ("sweep", ["--vary", f"{OFFSET}=0..5"], "count or a step"),
        ("sweep", ["--vary", f"{OFFSET}=0..5:3:log"], "cannot reach zero"),
        ("sweep", ["--vary", f"{OFFSET}=0,5 m,1,5 m"], "decimal comma"),
        ("sweep", ["--vary", f"{OFFSET}=0..5:999999999999"], "more than the 20,000"),
        ("sweep", ["--vary", f"{OFFSET}=0..5:200", "--vary", f"{PRESSURE}=0..5:200"], "40,000 cases"),
        ("sweep", ["--vary", f"{OFFSET}=1,2", "--vary", f"{OFFSET}=3,4"], "varied twice"),
        ("sweep", ["--vary", f"{PERMEABILITY}=-1,-2"], "out of range"),
        ("sweep", [], "nothing is varied"),
        ("calibrate", ["--vary", f"{OFFSET}=10,20,30,30"], "at least 4 different cases"),
        ("converge", ["--resolutions", "1,nan,2"], "not a list of numbers"),
        ("converge", ["--levels", "13"], "no machine holds"),
        ("converge", ["--levels", "2"], "3 to 12 meshes"),
        ("converge", ["--resolutions", "1,1.01,2"], "too alike"),
        ("converge", ["--resolutions", "1,2,20", "--solver", "direct"], "at resolution 20"),
        ("run", ["--tolerance", "0.5"], "fraction or a percentage"),
        ("run", ["--tolerance", "0%"], "out of range"),
    ],
)
def test_bad_studies_are_refused_before_any_solve(tmp_path, capsys, command, words, message):
    assert main([command, str(write_house(tmp_path)), "--out", str(tmp_path / "out"), *words]) == 2
    printed = capsys.readouterr().err
    assert message in printed
    assert "Solving" not in printed
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("values", ["1.5,20 ft", "1.5 ft,20 ft", "1,5; 20 ft", "1.5..20 ft:2"])
def test_a_last_unit_holds_for_all(tmp_path, capsys, values):
    assert main(["sweep", str(write_house(tmp_path)), "--list", "--vary", f"{OFFSET}={values}"]) == 0
    assert capsys.readouterr().out.split() == ["case", OFFSET, "(ft)", "1", "1.5", "2", "20"]


@pytest.mark.parametrize("text", ["1,1.125,1.13", "1; 1,125; 1,13", "1;1.125;1,13"])
def test_resolutions_may_have_decimal_commas(text):
    assert build_parser().parse_args(["converge", "case.toml", "--resolutions", text]).resolutions == [
        1,
        1.125,
        1.13,
    ]


def test_the_key_of_a_result_follows_inputs_files_and_version(tmp_path, monkeypatch):
    def key(rows, **values):
        (tmp_path / "wells.csv").write_text((CASES / "example-wells.csv").read_text() + rows)
        return result_key(Case.from_dict(data | values, tmp_path))

    data = tomllib.loads((CASES / "measured-plume.toml").read_text().replace("example-wells", "wells"))
    first = key("")
    assert key("", title="Another title") == first
    assert first not in (key("\n"), key("", mesh={"resolution": 0.9}))
    monkeypatch.setattr("vi3d.__version__", "99")
    assert key("") != first


@pytest.mark.parametrize("path", sorted((CASES / "sweeps").rglob("*.toml")), ids=lambda path: path.stem)
def test_shipped_sweeps_are_valid(path):
    sweep = load_sweep(path)
    first, last = (sweep.case.with_values(sweep.variants[at].values) for at in (0, -1))
    assert first.fingerprint != last.fingerprint


def test_a_sweep_file_names_its_mistakes(tmp_path):
    write_house(tmp_path)
    path = tmp_path / "sweep.toml"
    path.write_text(f'format = 1\ncase = "house.toml"\nvary = [{{ key = "{OFFSET}", valeus = [1] }}, {{}}]')
    with pytest.raises(InputError, match=r'(?s)sweep.toml: vary\[1\].*"values".*vary\[2\]'):
        load_sweep(path)


def test_a_problem_of_an_axis_carries_its_key():
    with pytest.raises(InputError) as raised:
        plan_sweep(CASE, [{"key": PRESSURE, "values": [1]}, {"key": OFFSET, "values": ["3 Pa"]}])
    assert [(problem.place, problem.key) for problem in raised.value.problems] == [("vary[2]", OFFSET)]
