import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from commands import CASES
from hypothesis import given
from hypothesis import strategies as st

from vi3d import InputError, load_case, load_result
from vi3d.output.result_file import write_result
from vi3d.results.quantities import UNITS
from vi3d.units.display import rounded, typeset

STORED = Path(__file__).with_name("result-format-1.json")  # as version 0.1.0 wrote it; never regenerate it


def leaves(value, keys=()):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, (*keys, key))
    elif isinstance(value, list):
        for item in value:
            yield from leaves(item, keys)
    else:
        yield keys, value


@pytest.fixture(scope="module")
def sites():
    return load_case(CASES / "layered-groundwater.toml").sites


def test_a_stored_result_of_format_1_still_loads():
    result = load_result(STORED)
    house = result.buildings["house"]
    assert (house.attenuation_factor, house.entry_by_pathway["crack"]) == (2.5e-4, 3e-10)
    assert house.mitigation.suction_pressures == {"pit": -50.0}
    assert result.history.buildings["house"].exposure == (2e-4, 7e-4)
    assert result.other_chemicals["trichloroethylene"].emission_rate == 9e-9


def test_a_result_is_read_back_whole_and_keeps_every_key_of_format_1(sites, tmp_path):
    result = load_result(STORED)
    write_result(tmp_path, "Title", sites, result)
    assert load_result(tmp_path) == result
    old, new = (dict(leaves(json.loads(path.read_text()))) for path in (STORED, tmp_path / "result.json"))
    assert {keys for keys in old if keys[0] != "versions"} <= new.keys()
    assert [keys for keys, value in new.items() if isinstance(value, float) and not UNITS.keys() & keys] == []


def test_numpy_and_undefined_numbers_give_strict_json(sites, tmp_path):
    result = replace(load_result(STORED), emission_rate=math.nan, concentration_range=np.array([0, 3.0]))
    write_result(tmp_path, "", sites, result)
    assert "NaN" not in (tmp_path / "result.json").read_text()
    assert math.isnan(load_result(tmp_path).emission_rate)
    assert load_result(tmp_path).concentration_range == (0, 3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:200], "not whole JSON"),
        (lambda text: '{"models": {}}', "not a result of `vi3d run`"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "Upgrade vi3d"),
        (lambda text: text.replace('"cells"', '"cels"'), "statistics.cells is missing"),
        (lambda text: text.replace("0.00025", '"small"'), "house.attenuation_factor holds the wrong kind"),
    ],
)
def test_a_damaged_result_is_refused_with_its_cause(tmp_path, change, cause):
    (tmp_path / "result.json").write_text(change(STORED.read_text()))
    with pytest.raises(InputError, match=cause):
        load_result(tmp_path)


def test_a_folder_without_a_result_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"result\.json"):
        load_result(tmp_path)


@given(st.floats(-1e300, 1e300))
def test_printed_numbers_keep_their_digits(value):
    assert float(rounded(value)) == pytest.approx(value, rel=5.1e-4, abs=1e-320)


def test_numbers_in_figures():
    assert [typeset(value) for value in (1234, 0.0123, 1.25e-5 + 1e-9, 1e6, -3, 0)] == [
        "1200",
        "0.012",
        "1.3×10⁻⁵",
        "10⁶",
        "−3",
        "0",
    ]
