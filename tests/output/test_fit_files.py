"""What a fit writes, and what becomes of its fitted case. The fit is made by hand, so nothing is solved."""

import math
import shutil
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from matplotlib.figure import Figure
from output.pages import Page
from pytest import approx
from study_cases import result_in, rows_of
from users_files import refusal

import vi3d
from vi3d.api.screen import screen
from vi3d.output.fit import fitted_case, write_fit
from vi3d.output.render.text import render_text
from vi3d.output.report.folders import find_results
from vi3d.output.views.fit import UNEXPLAINED, fit_summary
from vi3d.results.presentable import with_origin
from vi3d.risk.assessing import assess_models
from vi3d.studies.fitting.records import Comparison, Fit, FitCost, FittedBuilding, FittedInput, Interval
from vi3d.studies.uncertainty.study import requested_model

CASE = """
format = 1
title = "Shop <b>"
units = "US"
chemicals = ["TCE", "PCE"]
site.temperature = "50 degF"
readings = "gauges.csv"

[[layers]]
soil = "sand"
thickness = { distribution = "uniform", min = 10, max = 30 }
permeability = { distribution = "lognormal", median = "1 darcy", gsd = 10 }

[[buildings]]
name = "shop"
length = 40
width = 30
height = 9
air_exchange = { distribution = "lognormal", median = "100 cfm", gsd = 2 }
pressure = "-3 Pa"
slab = { thickness = "4 in", quality = "intact" }
crack = "1 mm"

[[sources]]
soil_gas = { TCE = "1 ppbv", PCE = { distribution = "loguniform", min = "1 ppbv", max = "100 ppbv" } }
"""
THICKNESS, PERMEABILITY = "layers[1].thickness", "layers[1].permeability"
AIR, SOURCE = "buildings.shop.air_exchange", "sources[1].soil_gas.PCE"
VARIATES = {THICKNESS: (0.3, 0.95), PERMEABILITY: (0.5, 0.1), AIR: (-0.4, 0.3), SOURCE: (1.0, 0.2)}
CORRELATION, PCE = 0.8, "tetrachloroethylene"
MEASUREMENTS = (
    Comparison("=SS-1", "pressure", "", "fans off", 2.0, True, 0.3, 1.0, 2.2, 0.3, 2.5, 0.6),
    Comparison("shop", "indoor_air", PCE, "", 5e-10, False, 0.3, 1e-9, 2e-10, 0.0, 2e-10, 0.0),
    Comparison("SG-1", "soil_gas", PCE, "", 4e-7, True, 0.3, 1e-7, 3e-7, -1.0, 1e-7, -3.5, at_fault=True),
)


def fit_of(case, **changes):
    inputs = {}
    for key, (variate, spread) in VARIATES.items():
        prior, shares = (
            case.distributions[key],
            [NormalDist().cdf(variate + z * spread) for z in (0, -1.645, 1.645)],
        )
        inputs[key] = FittedInput(*prior.quantile(shares).tolist(), prior, variate, spread)
    correlations = {
        a: {b: 1.0 if a == b else CORRELATION * ({a, b} == {AIR, SOURCE}) for b in inputs} for a in inputs
    }
    air, hazard = Interval(2e-10, 1e-10, 4e-10), Interval(0.01, 0.005, 0.02)
    shop = FittedBuilding({PCE: air}, {PCE: Interval(1e-3, 8e-4, 2e-3)}, None, hazard, 0.001, "meets")
    fit = Fit(
        True,
        "All is well.",
        inputs,
        correlations,
        (),
        MEASUREMENTS,
        {"shop": shop},
        2.0,
        0.5,
        True,
        FitCost(1, 1, 1.0),
    )
    return with_origin(replace(fit, **changes), case)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "gauges.csv").write_text("Point,x,y,Pressure (Pa)\nSS-1,3,4,2\n")
    (folder / "shop.toml").write_text(CASE)
    return vi3d.load_case(folder / "shop.toml")


@pytest.fixture(scope="module")
def unexplained(case, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    fit = fit_of(case, explained=False, statement="SG-1 is too high.", undetermined=("The depth is open.",))
    write_fit(folder, case, fit, pictures=True)
    return folder, fit


def test_the_fitted_case_runs_from_any_folder_with_the_fitted_values_in_the_users_units(
    case, unexplained, tmp_path
):
    folder, fit = unexplained
    fitted = vi3d.load_case(shutil.copy(folder / "case-fitted.toml", tmp_path))
    values = {key: each.value for key, each in fit.inputs.items()}
    assert {row.key: row.value for row in fitted.inputs() if row.key in values} == approx(
        values, rel=1e-6, abs=0
    )
    assert fitted.sites[1].sources[0].concentration == approx(values[SOURCE], rel=1e-6, abs=0)
    assert (fitted.distributions, fitted.observations) == (case.distributions, case.observations)
    lines = (folder / "case-fitted.toml").read_text().splitlines()
    permeability = next(line for line in lines if line.startswith("permeability"))
    assert 'fitted = "3.162278 darcy"' in permeability and permeability.endswith("2.17 to 4.62 darcy")
    assert any("ft; NOT determined" in line for line in lines) and any(
        "# PCE: 90 % interval" in line for line in lines
    )
    assert (folder / "case-given.toml").read_text() == CASE
    screen(fitted, tmp_path / "screened", pictures=False)
    of_fit, later = find_results([folder, tmp_path / "screened"])
    assert later.differences(of_fit) == []


def test_an_unexplained_fit_says_so_first_and_its_case_never_passes(case, unexplained, tmp_path):
    folder, fit = unexplained
    text = render_text(fit_summary(case, fit), case.display)
    assert UNEXPLAINED in text.splitlines()[3] and text.endswith(UNEXPLAINED) and "UNEXPLAINED" in repr(fit)
    assert (folder / "case-fitted.toml").read_text().startswith(f"# {UNEXPLAINED}")
    assert {row["data explained"] for row in rows_of(folder / "fitted-inputs.csv")} == {"no"}

    def verdicts(of):
        return {risk.buildings["shop"].verdict for risk in assess_models(of, vi3d.screen(of)).values()}

    changed = vi3d.load_case(folder, {AIR: "900 cfm"})
    assert "SG-1 is too high." in changed.warnings[0] and "The depth is open." in changed.warnings[1]
    assert "meets" not in verdicts(changed)
    trusted = changed.with_values({"fit.result.explained": True})
    assert "meets" in verdicts(trusted)
    assert "meets" not in verdicts(trusted.with_values({"fit.result.margins.shop": 1e12}))
    vi3d.uncertainty(
        changed.with_values({"uncertainty": {"model": "column", "draws": 8}}), tmp_path, pictures=False
    )
    first_page = Page(vi3d.write_report(tmp_path)).text.partition("Warnings.")[0]
    assert "SG-1 is too high." in first_page and "The depth is open." in first_page


def test_a_fan_added_to_a_fitted_case_brings_caveats_until_the_old_data_are_marked(case):
    fitted = fitted_case(case, fit_of(case))
    fan = {"buildings.shop.suction_points": [{"center": [0, 0], "pressure": "-100 Pa"}]}
    unmarked, new_fan, *_ = fitted.with_values(fan).warnings
    assert "1 now count" in unmarked and "leave out how well one works" in new_fan
    marked = fitted.with_values(fan | {"readings": {"file": "gauges.csv", "before_mitigation": True}})
    assert [each.fans_off for each in marked.observations] == [True]
    assert [each for each in marked.warnings if "fan" in each] == [new_fan]
    for quiet in (fitted, fitted_case(marked, fit_of(case))):
        assert not any("fan" in each for each in quiet.warnings)


def test_a_report_puts_the_keys_in_a_fits_caveats_into_words(case, tmp_path):
    fitted = fitted_case(case, fit_of(case, undetermined=(f"A higher {AIR} fits as well.",)))
    screen(fitted, tmp_path, pictures=False)
    assert "A higher air exchange of building “shop” fits" in Page(vi3d.write_report(tmp_path)).text


def test_the_folder_loads_and_reports_and_its_tables_are_in_the_units_of_the_case(unexplained):
    folder, fit = unexplained
    loaded = vi3d.load_result(folder)
    assert loaded == fit and loaded.case.fitted_values.keys() == fit.inputs.keys()
    assert loaded.to_frame().equals(fit.to_frame())
    inputs = loaded.to_frame().set_index("input")
    assert (inputs.unit[AIR], inputs.fitted[AIR]) == ("cfm", approx(100 * 2**-0.4))
    assert (inputs.unit[SOURCE], inputs["prior median"][SOURCE]) == ("ppbv", approx(10))
    rows = rows_of(folder / "fitted-measurements.csv")
    assert [row["place"] for row in rows] == ["'=SS-1", "shop", "SG-1"]
    assert (rows[0]["quantity"], float(rows[0]["measured"])) == (
        "pressure (inH2O)",
        approx(2 / 249.089, rel=1e-5),
    )
    assert (rows[1]["detected"], rows[2]["relative error when left out"]) == ("no", "-0.75")
    assert result_in(folder)["inputs"][THICKNESS]["determined"] == "no"
    page = Page(vi3d.write_report(folder))
    assert page.text.index(UNEXPLAINED) < page.text.index("The fitted inputs") and "Shop <b>" in page.text
    assert sum(link.startswith("data:image/png") for link in page.links) == 3
    for quantity in ("pressure", "concentration", "inputs"):
        assert loaded.plot(Figure().subplots(), quantity=quantity).lines
    assert UNEXPLAINED in loaded._repr_html_()


def test_uncertainty_draws_from_the_fit_with_its_correlations(case):
    fitted = fitted_case(case, fit_of(case))
    assert requested_model(fitted) == "3d"

    def draws(values):
        study = vi3d.propagate(
            fitted.with_values({"uncertainty": {"model": "column", "draws": 128}} | values)
        )
        assert any("fitted with the 3D model" in warning for warning in study.warnings)
        return study.inputs

    inputs = draws({PERMEABILITY: "2 darcy"})  # which then is neither drawn nor in the way
    air = np.log(inputs[AIR] / case.distributions[AIR].median) / math.log(2)
    source = [case.distributions[SOURCE].variate_of(value) for value in inputs[SOURCE]]
    assert list(inputs) == [THICKNESS, AIR, SOURCE]
    assert (air.mean(), air.std()) == approx(VARIATES[AIR], abs=0.01)
    assert (np.mean(source), np.std(source)) == approx(VARIATES[SOURCE], abs=0.01)
    assert np.corrcoef(air, source)[0, 1] == approx(CORRELATION, abs=0.03)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"layers[1].name": "sand"}, "layers.sand.permeability: has a fitted value, but no entry"),
        ({"fit.result.inputs[1].correlations": [1, 0]}, "each needs 4 correlations"),
        ({"fit.result.inputs[1].correlations": [1, 0.9, 0, 0]}, "correlations contradict each other"),
    ],
)
def test_a_record_that_no_longer_suits_the_case_is_refused_for_drawing(case, values, message):
    assert message in refusal(vi3d.propagate, fitted_case(case, fit_of(case)).with_values(values))
