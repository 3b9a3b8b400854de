"""The views, on stored results."""

import re
from dataclasses import replace

import pytest
from release.recordings import restore

import vi3d
from vi3d.api.screen import screen
from vi3d.output.render.frame import render_frame
from vi3d.output.render.text import render_text
from vi3d.output.report.folders import find_results
from vi3d.output.views.budget import budget_table
from vi3d.output.views.risk import risk_summary
from vi3d.output.views.run import run_csv, run_summary, run_tables
from vi3d.results import BuildingHistory, BuildingResult, History, Mitigation, Reading
from vi3d.units.display import PLAIN, rounded, typeset

TCE, PCE = "trichloroethylene", "tetrachloroethylene"


@pytest.fixture
def run(tmp_path):
    return find_results([restore("steady", tmp_path)])[0]


def test_a_line_of_the_budget_that_no_view_knows_is_shown_under_its_name(run):
    chemical = run.chemicals[TCE]
    budget = replace(chemical.result.budget, contaminant={"ingrowth from radium": 2.5e-9})
    table = budget_table(replace(chemical, result=replace(chemical.result, budget=budget)))
    assert "ingrowth from radium 2.500" in " ".join(render_text([table]).split())


def test_a_note_names_its_buildings_and_chemicals_unless_it_concerns_them_all(run):
    def building(notes):
        house = run.risk.buildings["house"]
        chemicals = {name: replace(risk, notes=notes[name]) for name, risk in house.chemicals.items()}
        return replace(house, chemicals=chemicals)

    buildings = {
        "house": building({TCE: ("Everywhere.", "Crossed.", "Here."), PCE: ("Everywhere.", "Here.")}),
        "shop": building({TCE: ("Everywhere.",), PCE: ("Everywhere.", "Crossed.")}),
    }
    *_, notes = risk_summary({"": replace(run.risk, buildings=buildings)})
    assert notes.items == ["Everywhere.", f"house: {TCE}: Crossed.", "house: Here.", f"shop: {PCE}: Crossed."]


def test_the_report_shows_the_pictures_of_every_chemical(run):
    for name in ("plan", "section", f"plan-{PCE}", f"section-{PCE}"):
        (run.folder / f"{name}.png").write_bytes(b"\x89PNG")
    page = vi3d.write_report(run.folder).read_text(encoding="utf-8")
    assert page.count("<img") == 4
    assert page.count(f": {TCE}.</figcaption>") == page.count(f": {PCE}.</figcaption>") == 2


def test_a_stored_screening_is_read_back_as_it_was_computed(tmp_path):
    case = vi3d.load_case(restore("screen", tmp_path).parent / "spill.toml")
    computed, _ = screen(case, tmp_path / "out", pictures=False)
    assert find_results([tmp_path / "out"])[0].screenings == {computed.chemical: computed}


def test_both_styles_write_the_same_numbers_in_full():
    numbers = (0.00123, 0.000123, 123_000, 1_230_000)
    assert [rounded(number, 3) for number in numbers] == ["0.00123", "1.23e-04", "123000", "1.23e+06"]
    spaced = "123\N{NARROW NO-BREAK SPACE}000"
    assert [typeset(number, 3) for number in numbers] == ["0.00123", "1.23×10⁻⁴", spaced, "1.23×10⁶"]


def test_every_building_of_a_site_with_fans_is_shown_with_them_off_and_on(run):
    chemical = run.chemicals[TCE]
    on = BuildingResult(1e-5, 2e-9, 1e-12, 1e-6, fans_off=BuildingResult(3e-5, 6e-9, 3e-12, 1e-6))
    chemicals = [replace(chemical, result=replace(chemical.result, buildings={"neighbour": on}))]
    shown = " ".join(render_text(run_tables(chemicals, PLAIN)).split())
    assert f"fans on (µg/m³) neighbour {TCE} 6.000 2.000" in shown
    assert [cell.number for cell in run_csv(chemicals)["fans.csv"].rows[0][-2:]] == [6e-9, 2e-9]


def test_a_sample_from_before_mitigation_is_compared_with_the_fans_off(run):
    chemical = run.chemicals[TCE]
    probes = dict.fromkeys(("old", "new"), Reading(-1.0, 2e-6, fans_off=Reading(-1.0, 6e-6)))
    chemical = replace(
        chemical,
        result=replace(chemical.result, probes=probes),
        measured={"buildings": {}, "probes": dict.fromkeys(probes, 4e-6)},
        before_mitigation={"probes": ("old",)},
    )
    (table,) = (table for table in run_tables([chemical], PLAIN) if "probes" in table.caption)
    assert [row[-1].number for row in table.rows] == pytest.approx([1.5, 0.5])
    assert table.note.endswith("old.")


def test_no_unresolved_value_is_shown_with_its_digits(run):
    tiny, chemical = 7.777e-30, run.chemicals[TCE]
    keys = ("attenuation_factor", "indoor_concentration", "entry_rate", "subslab_concentration")
    far = BuildingResult(tiny, tiny, tiny, 1e-6, tiny, under=dict.fromkeys(keys, 1.234e-13))
    probe = Reading(-1.0, tiny, {"concentration": 1.234e-13})
    lines = {"source/plume": 1e-9, "decay": -1e-9, "ground": -tiny, "building/house": -7.777e-17}
    result = replace(
        chemical.result,
        buildings={"house": replace(far, fans_off=far, mitigation=Mitigation(1.0, tiny, {}, 1.0, tiny))},
        probes={"SG-1": replace(probe, fans_off=probe)},
        budget=replace(chemical.result.budget, contaminant=lines),
        history=History((1.0,), {"house": BuildingHistory((tiny,), (tiny,), (tiny,))}, {}, lines, 0.0, 1),
    )
    chemical = replace(chemical, result=result, measured={"buildings": {}, "probes": {"SG-1": 1e-9}})
    shown = render_text([*run_tables([chemical], PLAIN), budget_table(chemical)])
    assert not re.search(r"7\.[78]", shown)
    assert set(re.findall(r"under (\d\S*)", shown)) >= {"1.2e-04", "1.2e-13"}


def test_the_error_bar_stands_beside_each_answer_that_has_one(run):
    chemical = run.chemicals[TCE]
    bounds = {"house": {"attenuation_factor": 0.00437, "entry_rate": 0.012}}
    result = replace(chemical.result, error_estimate=bounds)
    first = replace(run.results[run.document["chemical"]], other_chemicals={TCE: result, PCE: result})
    lines = [" ".join(line.split()) for line in render_text(run_summary(run.case, first)).splitlines()]
    with_bars = {re.sub(r" [\d.].* ±", " ±", line) for line in lines if "±" in line}
    assert with_bars == {
        "attenuation factor ± 0.44 % from the mesh",
        "indoor air ± 0.44 % from the mesh (measured: 30.00)",
        "entry rate ± 1.2 % from the mesh",
    }
    assert any("The error of the inputs is not in it" in line for line in lines)
    frame = render_frame(run_csv([replace(chemical, result=result)])["buildings.csv"], PLAIN)
    assert frame["mesh error of the attenuation factor (%)"][0] == pytest.approx(0.437)
    assert frame["mesh error of the soil-gas flow (%)"].isna().all()
