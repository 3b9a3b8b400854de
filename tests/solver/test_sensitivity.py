"""The sensitivities of one adjoint solve, against finite differences of the solver itself."""

import csv
import json
import math
import random

import meshio
import numpy as np
import pytest
from commands import vi3d as command

import vi3d
from vi3d.case.nudging import nudges
from vi3d.solver import Simulator

HOUSE = {
    "name": "house",
    "length": 8,
    "width": 6,
    "height": 2.4,
    "air_exchange": "0.6 1/h",
    "pressure": -3,
    "floor_depth": 0.6,
    "slab": {"thickness": 0.12, "quality": "intact"},
    "crack": "2 mm",
}
DRAIN = {"name": "sewer", "center": [0, 0], "concentration": "9 mg/m^3", "resistance": "0.5 Pa/(L/min)"}
CURVE = [{"flow": f"{flow} L/min", "suction": suction} for flow, suction in ((0, 9), (0.01, 8.9), (3, 1))]
COARSE = {"resolution": 0.4, "error_estimate": False}


def case_of(house=(), **changes):
    data = {
        "chemical": "TCE",
        "layers": [{"soil": "loamy sand", "thickness": 1.7}, {"soil": "sand", "thickness": 1.8}],
        "buildings": [{**HOUSE, **dict(house)}],
        "sources": [{"groundwater": "3 mg/L"}],
        "mesh": COARSE,
    }
    return vi3d.Case.from_dict(data | changes)


def log_alphas(result):
    runs = (result, *result.other_chemicals.values())
    return np.log([each.attenuation_factor for run in runs for each in run.buildings.values()])


def tables(result):
    return [own for run in (result, *result.other_chemicals.values()) for own in run.sensitivities.values()]


def assert_all_agree(case, step=2e-5, tolerance=0.01):
    """Moves every input that changes no length at once, each so far that it adds ±step to ln α.

    An error of `tolerance` in any one sensitivity therefore shows.
    """
    simulator, signs = Simulator(), random.Random(1)
    result = simulator.solve(case.site, fields=False, by_source=False, nudges=nudges(case))
    rows = [row for row in case.inputs() if isinstance(row.value, float) and row.unit != "m"]
    rows = [row for row in rows if not row.origin.startswith("computed")]
    rows = [row for row in rows if row.given or not row.key.startswith(("chemical", "fringe"))]
    # A value that is set no longer follows the temperature.
    rows = [row for row in rows if "ppbv" not in row.given and not (case.site.oxygen and row.unit == "K")]
    sizes = {row: max(abs(own.get(row.key, 0)) for own in tables(result)) for row in rows}
    moves = {row: signs.choice((-step, step)) / size for row, size in sizes.items() if size > 0.005}
    mesh = simulator.mesh_for(case.site)

    def moved(sign):
        values = {row.key: row.value * math.exp(sign * move) for row, move in moves.items()}
        return log_alphas(simulator.solve_on(mesh, case.with_si_values(values).site))

    expected = [sum(own.get(row.key, 0) * move for row, move in moves.items()) for own in tables(result)]
    assert (moved(1) - moved(-1)) / 2 == pytest.approx(expected, abs=tolerance * step)
    return {row.key for row in moves}


def test_soil_pipes_and_air_of_two_chemicals():
    drains = [DRAIN | {"concentration": {"TCE": "900 mg/m^3", "PCE": 0}, "resistance": "500 Pa/(L/min)"}]
    trap = {"name": "trap", "concentration": {"TCE": "1 mg/m^3", "PCE": 0}, "resistance": "9 Pa/(L/min)"}
    case = case_of(
        {"drains": [*drains, trap | {"pressure": 1}], "sink_flow": "9 m^3/h", "air_decay": "0.1 1/h"},
        chemical=None,
        chemicals=["TCE", "PCE"],
        site={"infiltration": "300 mm/year", "ambient": {"TCE": "1 ug/m^3"}, "base_flux": "1e-8 m/s"},
        layers=[{"soil": "sand", "thickness": 3.5, "half_life": "200 d", "vertical_permeability": 4e-12}],
        sources=[{"soil_gas": {"TCE": "9000 ppbv", "PCE": "70 mg/m^3"}}],
    )
    checked = assert_all_agree(case)
    assert {"site.infiltration", "site.base_flux", "layers[1].organic_carbon", "site.temperature"} <= checked
    assert {"buildings.house.drains.sewer.resistance", "buildings.house.drains.trap.pressure"} <= checked


@pytest.mark.parametrize("fan", [{"fan_curve": CURVE}, {"flow": "0.5 L/min"}])
def test_radon_with_a_fan(fan):
    case = case_of(
        {"suction_points": [{"name": "fan", "center": [0, 0], **fan}]},
        chemical="radon",
        layers=[{"soil": "loamy sand", "thickness": 4, "radium": "50 Bq/kg"}],
        sources=[],
    )
    assert any("suction_points.fan." in key for key in assert_all_agree(case))


def test_fuels_that_compete_for_oxygen():
    case = case_of(
        chemical=None,
        chemicals=[{"name": "benzene", "aerobic_rate": "0.5 1/h"}, "C5-C8 aliphatics"],
        oxygen={},
        layers=[{"soil": "sand", "thickness": 3, "organic_carbon": 5e-4}],
        sources=[{"soil_gas": {"benzene": "5 g/m^3", "C5-C8 aliphatics": "200 g/m^3"}}],
    )
    checked = assert_all_agree(case, step=1e-4, tolerance=0.03)
    assert {"oxygen.threshold", "oxygen.respiration", "chemicals.benzene.aerobic_rate"} <= checked


def test_depths_and_sizes_agree_with_runs_on_other_meshes():
    """A new mesh is graded anew, which moves its error. The allowances are for that, on so coarse a mesh."""
    center = [5e5, 5.7e6]
    drain = DRAIN | {"center": center, "concentration": "3 g/m^3", "pressure": 9}
    case = case_of({"drains": [drain], "wall_depth": 1.0, "rotation": 25, "center": center})
    case = case.with_values({"mesh.resolution": 0.7})
    result = Simulator().solve(case.site, fields=False, by_source=False, nudges=nudges(case))
    inputs = {row.key: row.value for row in case.inputs()}
    for key, step, error in (
        ("layers[1].thickness", 0.001, 1e-3),
        ("buildings.house.floor_depth", 0.001, 3e-3),
        ("buildings.house.length", 0.1, 0.015),  # a long step evens out the changes of the plan's mesh
        ("buildings.house.drains.sewer.diameter", 0.1, 3e-3),
    ):
        low, high = (
            log_alphas(vi3d.run(case.with_si_values({key: inputs[key] * math.exp(move)}), fields=False))[0]
            for move in (-step, step)
        )
        difference = (high - low) / (2 * step)
        assert abs(difference) > 3 * error
        assert result.sensitivities["house"][key] == pytest.approx(difference, abs=error), key


def test_a_run_ranks_and_maps_them_alike_on_one_rank_and_two(tmp_path):
    case = case_of({"floor_depth": 1.7, "wall_depth": 2.0})
    (path := tmp_path / "case.toml").write_bytes(case.given)
    done = command("run", path, "--sensitivities", "--out", out := tmp_path / "out", ranks=2)
    stored, alone = vi3d.load_result(out), vi3d.run(case, sensitivities=True)
    own, soil = stored.sensitivities["house"], stored.sensitive_soil["house"]["permeability"]
    assert own == pytest.approx(alone.sensitivities["house"], abs=2e-5)
    assert vars(soil) == pytest.approx(vars(alone.sensitive_soil["house"]["permeability"]), rel=1e-3)
    assert list(own) == sorted(own, key=lambda key: -abs(own[key]))
    assert own["sources[1].groundwater"] == pytest.approx(0, abs=2e-5)
    assert stored.source_sensitivities["sources[1].groundwater"] == 1
    assert stored.sensitivities_left_out == ("layers[1].thickness", "buildings.house.floor_depth")
    assert 1.7 < soil.depth < 2.5
    assert min(abs(soil.x - 4), abs(soil.y - 3)) < 0.5  # by the crack
    assert "the next probe belongs" in " ".join(done.stdout.split())

    rows = list(csv.DictReader((out / "sensitivities.csv").open(encoding="utf-8-sig")))
    assert {row["input"]: float(row["sensitivity of the attenuation factor"]) for row in rows} == own
    assert json.loads((out / "result.json").read_text())["units"]["sensitivities"] == "1"

    grid = meshio.read(out / "fields.vtu")
    corners = grid.points[grid.cells[0].data]
    if corners.shape[1] == 4:
        volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 6
    else:
        volumes = np.ptp(corners, axis=1).prod(axis=1)
    total = volumes @ grid.cell_data["sensitivity to permeability"][0]
    assert total == pytest.approx(own["layers[1].permeability"] + own["layers[2].permeability"], rel=0.25)

    page = vi3d.write_report(out).read_text()
    assert "What trichloroethylene in “house” depends on most" in page
    assert page.count("Where the soil matters to trichloroethylene") >= 2


def test_a_transient_run_has_none():
    with pytest.raises(vi3d.InputError, match="time: sensitivities are those of a steady run"):
        vi3d.run(case_of(time={"duration": "1 d"}), sensitivities=True)
