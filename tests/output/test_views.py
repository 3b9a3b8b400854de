"""The views, on stored results."""

from dataclasses import replace

import pytest
from release.recordings import restore

import vi3d
from vi3d.api.screen import screen
from vi3d.output.render.text import render_text
from vi3d.output.report.folders import find_results
from vi3d.output.views.risk import risk_summary
from vi3d.output.views.run import budget_table
from vi3d.units.display import rounded, typeset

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
