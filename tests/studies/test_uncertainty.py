"""Drawing from a case's distributions, against closed forms and against single runs."""

import csv
import json
from math import asin, exp, hypot, log, pi
from statistics import NormalDist

import numpy as np
import pytest
import tomli_w
from commands import vi3d as command
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import vi3d
from vi3d.studies.uncertainty.records import ResultKey
from vi3d.studies.uncertainty.statistics import exceedance

TCE, PCE = "trichloroethylene", "tetrachloroethylene"
HOUSE = {
    "name": "house",
    "length": 7,
    "width": 5,
    "volume": 90,
    "air_exchange": "0.4 1/h",
    "pressure": -3,
    "slab": {"thickness": 0.15, "quality": "intact"},
}


def lognormal(median, gsd):
    return {"distribution": "lognormal", "median": median, "gsd": gsd}


def uniform(low, high):
    return {"distribution": "uniform", "min": low, "max": high}


def case_of(values, **uncertainty):
    data = {
        "chemical": "TCE",
        "layers": [{"soil": "sand", "thickness": 3}],
        "buildings": [HOUSE],
        "sources": [{"soil_gas": "2 mg/m3"}],
        "uncertainty": uncertainty,
    }
    return vi3d.Case.from_dict(data).with_values(values)


def test_a_quotient_of_lognormals_has_its_closed_form():
    """The intact slab's indoor air is proportional to source over air exchange, whatever the crack."""
    values = {
        "sources[1].soil_gas": lognormal("2 mg/m3", 3),
        "buildings.house.air_exchange": lognormal("0.4 1/h", 1.8),
        "buildings.house.crack.width": uniform("1 mm", "3 mm"),
    }
    case = case_of(values, model="intact-slab", draws=512, limit="1.5 ug/m3")
    house = vi3d.propagate(case).buildings["house"]["intact-slab"]
    spread = house.indoor_concentration[TCE]
    central = vi3d.screen(case).models["intact-slab"].buildings["house"].indoor_concentration
    exact = NormalDist(log(central), hypot(log(3), log(1.8)))

    assert spread.central == approx(central, rel=1e-12, abs=0)
    for level, value in spread.percentiles.items():
        assert exact.cdf(log(value)) == approx(float(level) / 100, abs=0.01)
    assert spread.mean == approx(central * exp(exact.variance / 2), rel=0.05, abs=0)
    assert spread.exceedance.probability == approx(1 - exact.cdf(log(1.5e-9)), abs=0.01)
    target = vi3d.assess_risk(case, vi3d.screen(case), "intact-slab").toxicity[TCE].target_concentration
    assert house.exceeds_a_target.probability == approx(1 - exact.cdf(log(target)), abs=0.01)

    assert list(spread.ranking) == list(values)
    for sensitivity, deviation in zip(spread.ranking.values(), (log(3), -log(1.8), 0), strict=True):
        r = deviation / exact.stdev
        assert sensitivity.share == approx(6 / pi * asin(r**2 / 2), abs=0.025)
        assert sensitivity.correlation == approx(6 / pi * asin(r / 2), abs=0.02)
    assert house.attenuation_factor[TCE].ranking["sources[1].soil_gas"].share < 0.01


def test_every_draw_is_what_a_screening_of_its_values_gives():
    """The floor lies in either layer, so the draws differ in their strata. Exposure and toxicity vary too."""
    values = {
        "chemical": None,
        "chemicals": [{"name": "TCE", "unit_risk": uniform("2e-6 m3/ug", "6e-6 m3/ug")}, "PCE", "cis-DCE"],
        "sources": [{"groundwater": {"TCE": lognormal("40 ug/L", 2), "PCE": "9 ug/L", "cis-DCE": "3 ug/L"}}],
        "layers": [{"soil": "loam", "thickness": uniform(0.5, 2)}, {"soil": "sand", "thickness": 3}],
        "site.temperature": uniform("5 degC", "20 degC"),
        "buildings.house.floor_depth": 1.2,
        "buildings.house.crack.width": "1 mm",
        "risk.start_age": uniform("0 year", "20 year"),
    }
    case = case_of(values, draws=8)
    study = vi3d.propagate(case)
    models = study.buildings["house"]
    assert next(iter(models)) == "johnson-ettinger"
    assert models.keys() == vi3d.screen(case).models.keys()
    assert models["column"].cancer_not_assessed == (case.chemicals[2].name,)
    for draw in range(8):
        drawn = case.with_si_values({key: column[draw] for key, column in study.inputs.items()})
        screening = vi3d.screen(drawn)
        for model in models:
            risk = vi3d.assess_risk(drawn, screening, model).buildings["house"]
            alpha = screening.models[model].buildings["house"].attenuation_factor
            expected = {
                ("indoor_concentration", PCE): risk.chemicals[PCE].concentration,
                ("attenuation_factor", TCE): alpha,
                ("cancer_risk", ""): risk.cancer_risk,
                ("hazard_index", ""): risk.hazard_index,
            }
            computed = {key: study.results[ResultKey("house", model, *key)][draw] for key in expected}
            assert computed == approx(expected, rel=1e-8, abs=0)


def test_the_seed_decides_the_draws_and_more_draws_begin_with_the_same():
    def drawn(seed, draws):
        case = case_of({"buildings.house.pressure": uniform(-9, -1)}, seed=seed, draws=draws, model="column")
        return vi3d.propagate(case).inputs["buildings.house.pressure"].tolist()

    assert drawn(3, 8) == drawn(3, 16)[:8] != drawn(4, 8)


def test_impossible_draws_are_left_out_and_counted():
    values = {"layers[1].porosity": 0.35, "layers[1].water_content": uniform(0.1, 0.4)}
    study = vi3d.propagate(case_of(values, draws=64, model="column"))
    too_wet = study.inputs["layers[1].water_content"] > 0.35
    indoor = study.results[ResultKey("house", "column", "indoor_concentration", TCE)]
    assert study.impossible == too_wet.sum() in (10, 11)
    assert (np.isnan(indoor) == too_wet).all()
    assert [bool(remark) for remark in study.remarks] == too_wet.tolist()
    assert study.warnings[0].startswith(f"{study.impossible} of 64 draws are impossible")
    house = study.buildings["house"]["column"]
    assert house.unanswered == 0
    assert house.indoor_concentration[TCE].median == approx(np.nanmedian(indoor), rel=1e-12, abs=0)


def test_draws_that_a_model_cannot_answer_widen_the_interval():
    values = {
        "sources[1]": {"soil_gas": "2 g/m3", "top": 1, "bottom": 2, "finite": True},
        "screening.duration": "1 year",
        "buildings.house.pressure": uniform(-6, 2),
    }
    study = vi3d.propagate(case_of(values, draws=16, model="depleting-convection", limit="1 g/m3"))
    house = study.buildings["house"]["depleting-convection"]
    assert (study.impossible, house.unanswered) == (0, 4)
    assert "no answer for house in 4 of 16 draws" in study.warnings[-1]
    over = house.indoor_concentration[TCE].exceedance
    assert over.probability == over.low == 0
    assert over.high > 4 / 16 + 0.1


@given(st.integers(0, 500), st.integers(0, 500), st.integers(0, 50))
def test_an_interval_holds_the_share_whatever_the_unanswered_draws_would_give(hits, misses, unanswered):
    chance = exceedance(np.array([True] * hits + [False] * (misses + 1)), unanswered)
    count = hits + misses + 1 + unanswered
    assert (
        0
        <= chance.low
        <= hits / count
        <= chance.probability
        <= (hits + unanswered) / count
        <= chance.high
        <= 1
    )


def test_the_interval_is_wilsons():
    chance = exceedance(np.arange(100) < 20)
    assert (chance.low, chance.high) == approx((0.1334, 0.2888), abs=1e-4)


WIDE = {"distribution": "normal", "mean": 0.2, "sd": 3}
SUCTION = {"buildings.house.pressure": uniform(-9, -1)}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "no input is uncertain"),
        ({"layers[1].water_content": WIDE}, "of 16 draws are impossible.*layers.1..water_content"),
        (SUCTION | {"uncertainty.model": "colum"}, 'Did you mean "column"'),
        (SUCTION | {"uncertainty.model": "volasoil"}, "volasoil does not apply. The building has no crawl"),
        (SUCTION | {"uncertainty.draws": 10**9}, "uncertainty.draws"),
        (SUCTION | {"uncertainty.limit": 2}, "has no unit"),
        (SUCTION | {"uncertainty.limit": {"benzene": "2 ug/m3"}}, "none of the case's chemicals"),
        ({"buildings": [], "layers[1].thickness": uniform(2, 3)}, "there are none"),
    ],
)
def test_what_cannot_be_studied_is_refused(values, message):
    with pytest.raises(vi3d.InputError, match=message):
        vi3d.propagate(case_of(values, draws=16))


def saved(folder, case):
    (folder / "case.toml").write_text(tomli_w.dumps(case.data), encoding="utf-8")
    return folder / "case.toml"


def test_two_ranks_share_the_draws_and_find_the_same(tmp_path):
    case = case_of(SUCTION | {"layers[1].water_content": {**WIDE, "sd": 0.15}}, draws=32, seed=5)
    command("uncertainty", saved(tmp_path, case), "--out", tmp_path / "out", "--no-pictures", ranks=2)
    stored, study = json.loads((tmp_path / "out/result.json").read_text()), vi3d.propagate(case)
    assert stored["impossible"] == study.impossible > 0
    percentiles = stored["buildings"]["house"]["column"]["cancer_risk"]["percentiles"]
    assert percentiles == approx(study.buildings["house"]["column"].cancer_risk.percentiles, rel=1e-9, abs=0)


def test_in_3d_each_draw_is_a_run(tmp_path):
    case = case_of({"sources[1].soil_gas": lognormal("2 mg/m3", 3), "mesh.resolution": 0.3})
    printed = command(
        "uncertainty", saved(tmp_path, case), "--model", "3D", "--draws", 8, cwd=tmp_path
    ).stdout
    assert "house, by the 3D model" in printed
    alpha = vi3d.run(case, fields=False).buildings["house"].attenuation_factor
    with (tmp_path / "case-uncertainty/draws.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    sources = [float(row["sources[1].soil_gas (kg/m^3)"]) for row in rows]
    indoor = [1e-9 * float(row[f"house, 3d, {TCE}, indoor concentration (ug/m3)"]) for row in rows]
    assert len(set(sources)) == 8
    assert indoor == approx([alpha * source for source in sources], rel=1e-5, abs=0)
    assert (tmp_path / "case-uncertainty/uncertainty.png").exists()
