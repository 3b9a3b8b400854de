"""The observed order, the limit and the bound, on series that are known and on a column that is."""

from importlib.resources import files

import pytest
from commands import vi3d
from hypothesis import given, settings
from hypothesis import strategies as st
from study_cases import result_in, rows_of, write_house

from vi3d import ComputationError, InputError, load_case, load_result, run
from vi3d.screening import solve_column
from vi3d.studies.convergence.richardson import extrapolate

SIZES = (2.0, 1.3, 1.0)
COLUMN = files("vi3d.verification") / "cases/column.toml"
DECAY = {"layers.sand.decay": "0.05 1/d", "layers.silt.decay": "0.2 1/d"}


@settings(derandomize=True)
@given(order=st.floats(1, 6), error=st.floats(1e-3, 0.05), limit=st.sampled_from([3e-9, -7.0]))
def test_a_power_law_gives_its_order_and_limit_and_is_bounded(order, error, limit):
    series = extrapolate(SIZES, [limit * (1 + error * size**order) for size in SIZES])
    assert series.order == pytest.approx(order, rel=1e-6)
    assert series.gci >= abs(limit / series.values[-1] - 1)
    if 1.51 < order < 4.49:
        assert series.extrapolated == pytest.approx(limit, rel=1e-6)
    assert series.asymptotic == (1.5 <= series.order <= 4.5)


@pytest.mark.parametrize(
    ("values", "trend"),
    [((1.02, 0.99, 1.0), "oscillating"), ((1.03, 1.02, 1.0), "stalled"), ((1.02, 1.0, 1.0), "oscillating")],
)
def test_a_series_that_is_not_asymptotic_has_no_limit_and_a_wide_bound(values, trend):
    series = extrapolate(SIZES, values)
    assert (series.trend, series.asymptotic, series.extrapolated) == (trend, False, None)
    assert series.gci >= 0.0199


def test_no_flow_has_no_error():
    assert extrapolate(SIZES, [0.0, 0.0, 0.0]).gci == 0


def test_converge_reports_each_quantity_on_two_ranks(tmp_path):
    out = tmp_path / "out"
    done = vi3d("converge", write_house(tmp_path), "--out", out, ranks=2)
    stored = result_in(out)
    assert (stored["kind"], [mesh["resolution"] for mesh in stored["meshes"]]) == ("converge", [0.5, 0.75, 1])
    series = stored["buildings"]["house"]
    assert list(series) == ["attenuation_factor", "entry_rate", "soil_gas_flow"]
    assert ("not yet asymptotic" in done.stdout) == (
        not all(quantity["asymptotic"] for quantity in series.values())
    )
    bounds = [float(row["GCI (%)"]) / 100 for row in rows_of(out / "convergence.csv")]
    assert bounds == pytest.approx([quantity["gci"] for quantity in series.values()])
    assert 0 < min(bounds) <= max(bounds) < 0.2
    assert (out / "convergence.png").stat().st_size > 10_000


def test_a_tolerance_is_met_against_the_exact_column_and_stored(tmp_path):
    changes = [word for key, value in DECAY.items() for word in ("--set", f"{key}={value}")]
    out = tmp_path / "out"
    done = vi3d("run", COLUMN, *changes, "--tolerance", "0.05%", "--out", out, "--no-pictures")
    site, result = load_case(COLUMN, DECAY).site, load_result(out)
    exact = solve_column(site, site.buildings[0]).building.attenuation_factor
    error = abs(result.buildings["house"].attenuation_factor / exact - 1)
    assert error <= result.error_estimate["house"]["attenuation_factor"] <= 5e-4
    assert "% from the mesh" in done.stdout
    assert load_case(out / "case-resolved.toml").site.numerics.tolerance == pytest.approx(5e-4)


def test_a_transient_run_meets_a_tolerance_on_ever_finer_meshes():
    parts = ("layers.sand", "layers.silt", "layers.loam", "buildings.house.slab")
    time = {"time.duration": "1 year", "time.outputs": 1, "time.initial": "steady"}
    case = load_case(COLUMN, DECAY | time | {f"{part}.capacity": 0.4 for part in parts})
    result = run(case, tolerance=0.01, fields=False)
    assert result.statistics.resolution >= 2
    assert result.error_estimate["house"]["attenuation_factor"] <= 0.01
    with pytest.raises(InputError, match=r"mesh\.tolerance: is for steady runs"):
        case.with_values({"mesh.tolerance": 0.01})


def test_a_tolerance_beyond_the_memory_fails_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("vi3d.solver.error.adaptation.free_memory", lambda comm: 6e8)
    with pytest.raises(ComputationError, match="cannot be met"):
        run(write_house(tmp_path), tmp_path / "out", tolerance=2e-5, pictures=False)
    assert not (tmp_path / "out").exists()
