"""CityChlor 2013, Tables 7-9 and eq. 8."""

import numpy as np
import pytest
from screening_cases import MILLIGRAM, alpha, house, paper, rounds_to

from vi3d.screening import screen

COLUMNS = ("johnson-ettinger", "johnson-ettinger-yao", "gaps-and-holes", "intact-slab", "thiam-gay")
# α, indoor air in mg/m³, flux in mg/m²/s, and soil gas in mg/m³ at 0.45 and 1.10 m
TABLE_7 = (
    "2.3e-6 1.8e-6 1.2e-7 3.0e-6 3.1e-6",
    "1.3e-3 9.7e-4 6.9e-5 1.7e-3 1.7e-3",
    "2.5e-6 1.9e-6 1.4e-7 3.4e-6 3.4e-6",
    "1.8e2 2.7e2 5.5e2 5.4e1 5.3e1",
    "2.4e2 3.1e2 5.5e2 1.4e2 1.4e2",
)
TABLE_8 = (
    "6.0e-6 3.3e-6 6.6e-7 1.7e-5 1.7e-5",
    "2.7e-6 1.5e-6 3.0e-7 7.8e-6 7.9e-6",
    "5.5e-9 3.0e-9 6.0e-10 1.6e-8 1.6e-8",
)
# The intact columns cannot be reproduced. The third α is printed as 6.7e-7, against its own indoor air.
TABLE_9 = ("7.3e-6 3.7e-6 6.7e-6", "5.5e-6 2.8e-6 5.1e-6", "1.1e-8 5.6e-9 1.0e-8")


def soil_gas_at(depth, concentration):
    source = {"soil_gas": f"{concentration} mg/m^3", "top": depth, "bottom": 1.65}
    return paper("citychlor-2013", {"sources": [source]})


def cells(case):
    models = screen(case).models
    for name in COLUMNS:
        answer = models[name].outcomes["workshop"]
        result, profile = answer.result, answer.profile
        soil_gas = np.interp([0.45, 1.10], profile.depths, profile.concentrations)
        masses = np.array([result.indoor_concentration, result.entry_rate / 52.5, *soil_gas])
        yield [result.attenuation_factor, *masses / MILLIGRAM]


@pytest.mark.parametrize(
    ("case", "table", "tolerance"),
    [
        (lambda: paper("citychlor-2013"), TABLE_7, 0.10),
        (lambda: paper("citychlor-2013", {"fringe.water_content": 0.358}), TABLE_7, 0.02),
        (lambda: soil_gas_at(0.9, 0.46), TABLE_8, 0.03),
        (lambda: soil_gas_at(0.3, 0.76), TABLE_9, 0.03),
    ],
    ids=["table 7", "table 7, wetter fringe", "table 8", "table 9"],
)
def test_every_printed_cell(case, table, tolerance):
    for row, values in zip(table, np.transpose(list(cells(case()))), strict=False):
        for printed, value in zip(row.split(), values, strict=False):
            assert rounds_to(value, printed) or value == pytest.approx(float(printed), rel=tolerance)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (lambda: paper("citychlor-2013"), [2.413e-6, 1.822e-6, 1.244e-7, 3.257e-6, 3.257e-6]),
        (lambda: soil_gas_at(0.9, 0.46), [6.038e-6, 3.334e-6, 6.645e-7, 1.716e-5, 1.716e-5]),
        (lambda: soil_gas_at(0.3, 0.76), [7.311e-6, 3.689e-6, 6.719e-6, 3.399e-5, 3.399e-5]),
    ],
)
def test_attenuation_recomputed_from_the_printed_inputs(case, expected):
    assert [column[0] for column in cells(case())] == pytest.approx(expected, rel=1e-3)


def test_a_given_flow_equal_to_nazaroffs_gives_the_same():
    case = paper("citychlor-2013", {"screening.soil_gas_flow": "7.816e-7 m^3/s"})
    assert alpha(case, "johnson-ettinger-given") == pytest.approx(alpha(case, "johnson-ettinger"), rel=1e-4)


def test_walls_widen_the_area():
    assert rounds_to(alpha(paper("citychlor-2013", {"screening.include_walls": True}), COLUMNS[0]), "2.55e-6")


def test_thiam_and_gay_with_a_pressure_drop_for_each_layer():
    viscosity = 1.8e-5
    case = house(
        {
            "layers": [
                {"thickness": 0.70, "diffusivity": 1e-7, "permeability": 2e-7 * viscosity},
                {"thickness": 0.48, "diffusivity": 2e-8, "permeability": 3e-9 * viscosity},
            ],
            "buildings.house.slab": {
                "thickness": 0.15,
                "diffusivity": 1e-8,
                "permeability": 1e-9 * viscosity,
            },
            "buildings.house.air_exchange": "0.0008 1/s",
            "screening.layer_pressure_drops": [3, 0.5, 1],
        }
    )
    assert rounds_to(alpha(case, "thiam-gay"), "1.702e-5")
    assert (
        "has 2 values, but 3 layers"
        in (screen(case.with_values({"screening.layer_pressure_drops": [3, 1]})).skipped["thiam-gay"])
    )
