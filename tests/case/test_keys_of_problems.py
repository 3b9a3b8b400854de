"""A problem holds its key, its cause and its place as data."""

import json
import pickle

import pytest
from users_files import site_case

from vi3d.case import load_case
from vi3d.errors import InputError, Problem, located

H = "buildings.house"
WET = {"layers[1].soil": "sand", "sources[1].soil_gas": None, "sources[1].groundwater": "1 mg/L"}
NORMAL = {"distribution": "normal", "mean": 8, "sd": 1}


def parts(problems):
    return [(problem.place, problem.key, problem.cause) for problem in problems]


def refused(make, *arguments, **keys):
    with pytest.raises(InputError) as raised:
        make(*arguments, **keys)
    return raised.value.problems


def test_a_problem_is_its_message_and_survives_pickling():
    error = InputError("missing.", Problem("is wrong: very.", "sd"), key="layers[1].porosity")
    copy = pickle.loads(pickle.dumps(InputError(*(problem.within("a.toml") for problem in error.problems))))
    assert copy.problems == (
        "a.toml: layers[1].porosity: missing.",
        "a.toml: layers[1].porosity.sd: is wrong: very.",
    )
    assert parts(copy.problems)[1] == ("a.toml", "layers[1].porosity.sd", "is wrong: very.")


def test_a_problem_in_another_file_becomes_the_cause_of_the_key_that_names_the_file():
    with pytest.raises(InputError) as raised, located("samples", place="a.toml"), located(place="lab.csv"):
        raise InputError("no unit.")
    assert parts(raised.value.problems) == [("a.toml", "samples", "lab.csv: no unit.")]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"format": 2}, "format"),
        ({"site.crs": "nowhere"}, "site.crs"),
        ({"layers": []}, "layers"),
        ({"layers[1].soil": "snad"}, "layers[1].soil"),
        ({"layers[1].diffusivity": None}, "layers[1].diffusivity"),
        ({"layers[1].half_life": "1 d"}, "layers[1].half_life"),
        ({"layers[1].thickness": NORMAL | {"mena": 1}}, "layers[1].thickness.mena"),
        ({"chemical.name": "PCF"}, "chemical.name"),
        ({f"{H}.width": None}, f"{H}.width"),
        ({f"{H}.length": None, f"{H}.width": None, f"{H}.polygon": [[0, 0], [1, 1]]}, f"{H}.polygon"),
        ({f"{H}.slab.quality": "godo"}, f"{H}.slab.quality"),
        ({f"{H}.presure": 1}, f"{H}.presure"),
        (WET | {"fringe.height": 9}, "fringe.height"),
    ],
)
def test_each_problem_of_a_case_carries_its_key(problems, changes, key):
    (problem,) = problems(changes)
    assert problem.key == key
    assert problem == f"{key}: {problem.cause}"


def test_the_file_of_a_case_is_the_place_of_its_problems(tmp_path):
    path = tmp_path / "a: b.toml"
    path.write_text('format = 1\nchemical = "TCE"\nlayers = []\nsources = []')
    assert [part[:2] for part in parts(refused(load_case, path))] == [
        (str(path), "layers"),
        (str(path), "sources"),
    ]
    path.write_text("format = ")
    assert parts(refused(load_case, path))[0][:2] == (str(path), "")


def test_asking_for_an_unknown_key_names_it(house):
    assert refused(house.kind_of, "site.heat")[0].key == "site.heat"


def test_a_fault_of_a_logger_s_option_lies_at_that_option(tmp_path):
    files = {"log.csv": "time,p (Pa)\n2024-01-02 10:00,-4\n"}
    house = {"pressure_series": {"file": "log.csv", "time_zone": "Mars"}}
    assert refused(site_case, tmp_path, files, house)[0].key == f"{H}.pressure_series.time_zone"


def test_a_fault_that_footprints_share_lies_at_their_entry_whatever_their_names(tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[[x, 0], [x + 9, 0], [x + 9, 9], [x, 9]]]},
        }
        for x, name in ((0, "a"), (20, "No. 2"), (40, "c: shed"))
    ]
    files = {"map.geojson": json.dumps({"type": "FeatureCollection", "features": features})}
    house = {"footprints": "map.geojson", "air_exchange": 0.5}
    assert [problem.key for problem in refused(site_case, tmp_path, files, house)] == [f"{H}.air_exchange"]


def test_a_number_in_place_of_a_file_s_name_is_not_passed_over(tmp_path):
    assert refused(site_case, tmp_path, samples=2024)[0].key == "samples"
    assert refused(site_case, tmp_path, sources=[{"wells": {"file": 2024}}])[0].key == "sources[1].wells.file"
