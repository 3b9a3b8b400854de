"""A logged run, through the command: its daily means reach the files, the frames and the report."""

import json

import numpy as np
import pandas as pd
import pytest
from commands import vi3d as command
from matplotlib.figure import Figure
from pytest import approx

import vi3d

CASE = """
format = 1
chemical = "TCE"
mesh = { resolution = 0.2 }
time = { initial = "steady", tolerance = 0.01 }
layers = [{ soil = "sand", thickness = "3 m" }]
sources = [{ soil_gas = "40 mg/m3" }]

[[buildings]]
name = "house"
length = 6
width = 5
volume = 70
air_exchange = "0.4 1/h"
slab = { thickness = 0.15, quality = "intact" }
crack = "2 mm"
pressure_series = "logger.csv"
measured_series = "air.csv"
"""
PRESSURES = np.repeat([-8.0, 2.0, -3.0], 4)  # of three days


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("record")
    times = pd.date_range("2024-03-14", periods=12, freq="6h")
    pd.DataFrame({"Date Time": times, "dP (Pa)": PRESSURES}).to_csv(folder / "logger.csv", index=False)
    (folder / "air.csv").write_text("Date,TCE (ug/m3)\n2024-03-15,<3\n2024-03-16,21\n")
    (folder / "case.toml").write_text(CASE)
    return folder / "out", command("run", folder / "case.toml", "--out", folder / "out").stdout


def test_the_files_agree_on_the_days_and_the_flow_follows_the_pressure(run):
    out, printed = run
    history, daily = pd.read_csv(out / "history.csv"), pd.read_csv(out / "daily.csv")
    at_midnight = history["house exposure (ug d/m3)"][np.isclose(history["time (d)"] % 1, 0)]
    means = np.diff([0, *at_midnight])
    assert daily["daily mean (ug/m3)"].tolist() == approx(means)
    assert daily["measured (ug/m3)"].tolist() == approx([np.nan, 1.5, 21], nan_ok=True)
    per_pascal = history["house soil-gas flow (L/min)"] / np.repeat(PRESSURES, len(history) // 12)
    assert per_pascal.tolist() == approx([per_pascal[0]] * len(history), rel=1e-4)
    assert per_pascal[0] < 0
    document = json.loads((out / "result.json").read_text())
    risk = document["risk"]["buildings"]["house"]["chemicals"]["trichloroethylene"]
    assert 1e9 * risk["variability"]["long_term_mean"] == approx(1e9 * risk["concentration"])
    assert 1e9 * risk["concentration"] == approx(means.mean())
    assert pd.read_csv(out / "variability.csv")["mean (ug/m3)"].tolist() == approx(
        [means.mean(), means[1:].mean(), 11.25]
    )
    assert "miss the exceedance" in printed
    assert ("reduced model of" in printed) == (document["history"]["modes"] is not None)


def test_a_loaded_run_has_the_same_tables_and_draws_its_days(run):
    result = vi3d.load_result(run[0])
    means = result.to_frame("daily")["daily mean (ug/m3)"]
    assert f"in house averages {means.mean():#.4g} µg/m³" in repr(result)
    assert result.to_frame("sampling")["samples"].tolist() == [1, 2, 4]
    axes = result.plot(Figure().subplots(), show="distribution")
    assert axes.get_lines()[0].get_ydata()[:-1] == approx(sorted(means))


def test_the_report_leads_with_the_days(run):
    command("report", run[0])
    page = (run[0] / "report.html").read_text()
    assert page.index("Indoor air from day to day") < page.index("On nine days in ten")
    assert "Measured and computed indoor air" in page
    assert "3D, long-term mean" in page
