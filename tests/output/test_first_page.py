"""The report that a consultant signs: a first page that stands alone, and a short body in plain words."""

import json
import re
import shutil

import pytest
from commands import shared
from commands import vi3d as command
from output.pages import PAPERS, Page, keys_in_prose, printed_pages
from release.recordings import read_json, restore

import vi3d
from vi3d.api.screen import screen
from vi3d.units.display import typeset

SITES = shared("sites")
AFTER_THE_FIRST_PAGE = "main > :not(.first)"
COARSE = ("--resolution", 0.3, "--no-fields")


@pytest.fixture(scope="module")
def mall(tmp_path_factory):
    """The report of the strip mall."""
    folder = tmp_path_factory.mktemp("mall")
    command("run", SITES / "mall.toml", "--out", folder, *COARSE)
    return vi3d.write_report(folder)


def first_page(report):
    return Page(report).text.partition("Summary Further findings")[0]


def street(folder, count, **more):
    """The report of a screening of houses in a row, of which the first stand over the source."""
    house = {"length": 8, "width": 6, "height": 2.5, "air_exchange": "0.5 1/h", "pressure": -4}
    house |= {"slab": {"thickness": 0.15, "quality": "intact"}, "crack": {"width": "1 mm"}}
    houses = [house | {"name": f"{n + 1} Orchard Lane", "center": [14 * n, 0]} for n in range(count)]
    data = {
        "title": "The houses of Orchard Lane, south of the former metal works and its rail siding",
        "chemical": "TCE",
        "layers": [{"soil": "sand", "thickness": 4}],
        "sources": [{"soil_gas": "1 ug/m3", "length": 30, "width": 30}],
        "buildings": [
            each | {"measured": f"{5 + n} ug/m3"} if n % 2 else each for n, each in enumerate(houses)
        ],
    }
    screen(vi3d.Case.from_dict(data | more), folder, pictures=False)
    return vi3d.write_report(folder)


def test_the_first_page_has_each_verdict_the_deciding_chemicals_and_one_picture(mall):
    page, risks = first_page(mall), read_json(mall.with_name("result.json"))["risk"]["buildings"]
    for name, risk in risks.items():
        words = {"exceeds": "exceeds a target", "doubtful": "doubtful"}[risk["verdict"]]
        assert f"{name} {words} {typeset(risk['cancer_risk'], 3)} {typeset(risk['hazard_index'], 3)}" in page
    cleaner = risks["Former cleaner"]
    share = cleaner["chemicals"]["trichloroethylene"]["hazard_quotient"] / cleaner["hazard_index"]
    assert f"the hazard index decides. It comes {100 * share:.0f} % from trichloroethylene" in page
    assert page.endswith("the computed soil gas and its flow: trichloroethylene. ")
    assert mall.read_text(encoding="utf-8").partition("<nav")[0].count("<img") == 1


@pytest.mark.parametrize("paper", PAPERS)
def test_the_malls_first_page_is_one_and_its_body_at_most_ten(mall, paper):
    assert printed_pages(mall, paper, AFTER_THE_FIRST_PAGE) == 1
    assert 4 <= printed_pages(mall, paper, ".appendix") <= 10


def test_the_site_is_described_as_it_was_given(mall):
    text = Page(mall).text
    for words in (
        "MW-4 −40.0 20.0 2024-03-14 3.2 <0.5 <0.5",
        "fill loamy sand 0 to 4",
        "native sandy loam 4 to 17.3",
        "“machine spill”, buried 2 to 8 ft deep tetrachloroethylene soil 12 mg/kg",
        "tetrachloroethylene groundwater up to 2400 µg/L",
        "the soil of “machine spill” must fall: tetrachloroethylene from 12 to",
        "Source “machine spill”: crosses different soils",
    ):
        assert words in text
    assert keys_in_prose(mall) == []


def test_an_unresolved_value_is_shown_by_its_bound_beside_the_doubts(tmp_path):
    command("run", SITES / "gas-station.toml", "--out", tmp_path, *COARSE, "--no-pictures")
    report, stored = vi3d.write_report(tmp_path), read_json(tmp_path / "result.json")
    page, risk = first_page(report), stored["risk"]["buildings"]["house"]
    assert "It is doubtful" in page
    assert len(risk["doubts"]) >= 2
    assert all(" ".join(doubt.split()) in page for doubt in risk["doubts"])
    assert re.search(
        r"Indoor air, benzene under .* Attenuation factor under 10⁻¹⁰ .* Cancer risk under", page
    )
    assert stored["buildings"]["house"]["attenuation_factor"] < 1e-15
    text = Page(report).text.partition("Appendix: inputs Table")[0].partition("Every input")[0]
    of_3d = re.sub(r"column .*? yao-lateral|1D models give .*? to|imbalance .{30}", "", text)
    assert not re.findall(r"\S*10⁻(?:¹[⁶⁷⁸⁹]|[²³][⁰¹²³⁴-⁹])", of_3d)
    assert keys_in_prose(report) == []


@pytest.mark.parametrize("count", [12, 24])
def test_a_street_has_every_verdict_on_one_page_and_every_doubt_in_the_body(tmp_path, count):
    report = street(tmp_path, count)
    page, text = first_page(report), Page(report).text
    assert f"within the risk targets in {count // 2} of {count} buildings" in page
    assert all(re.search(rf"\b{n + 1} Orchard Lane", page) for n in range(count))
    assert re.search("more (is|are) listed under “Warnings and assumptions”", page)
    body = text.partition("Warnings and assumptions Doubts")[2]
    assert all(f"{5 + n} µg/m³" in body for n in range(1, count, 2))
    assert printed_pages(report, "letter", AFTER_THE_FIRST_PAGE) == 1


def test_the_caveats_of_a_fit_take_their_room_from_the_rest_of_the_first_page(tmp_path):
    caveats = [f"Caveat {n} runs on. " * 16 for n in range(3)]
    report = street(tmp_path, 12, fit={"result": {"explained": True, "undetermined": caveats}})
    assert "Caveat 2" in first_page(report)
    assert printed_pages(report, "letter", AFTER_THE_FIRST_PAGE) == 1


def test_long_names_and_many_chemicals_still_leave_one_page(tmp_path):
    chemicals = ["PCE", "TCE", "cis-1,2-DCE", "trans-1,2-DCE", "1,1,2-trichloroethane", "vinyl chloride"]
    house = {"length": 8, "width": 6, "height": 2.5, "air_exchange": "0.5 1/h", "pressure": -4}
    buildings = [
        house
        | {
            "name": f"Harbour View Apartments, block {n}",
            "center": [14 * n, 0],
            "measured": {"TCE": f"{n + 5} ug/m3"},
        }
        for n in range(8)
    ]
    sources = [{"soil_gas": dict.fromkeys(chemicals, "0.01 ug/m3")}]
    report = street(tmp_path, 0, chemical=None, chemicals=chemicals, buildings=buildings, sources=sources)
    assert "Doubts" in first_page(report)
    assert printed_pages(report, "letter", AFTER_THE_FIRST_PAGE) == 1


def test_with_one_chemical_unassessed_the_report_says_what_the_others_give(tmp_path):
    chemicals = ["TCE", {"name": "tracer", "air_diffusivity": 8e-6, "molar_mass": "90 g/mol"}]
    sources = [{"soil_gas": {"TCE": "1 ug/m3", "tracer": "9 mg/m3"}}]
    layers = [{"permeability": 1e-12, "diffusivity": {"TCE": 1e-6, "tracer": 1e-6}, "thickness": 4}]
    page = first_page(street(tmp_path, 1, chemical=None, chemicals=chemicals, sources=sources, layers=layers))
    risks = read_json(tmp_path / "result.json")["risk"].values()
    highest = max(risk["buildings"]["1 Orchard Lane"]["cancer_risk"] for risk in risks)
    assert "the other chemicals are within the targets, but tracer is left out" in page
    assert f"not fully assessed {typeset(highest, 3)}" in page
    assert re.search(r"Not counted: \S+ µg/m³ of tracer", page)


def test_a_us_case_is_reported_in_feet_however_it_was_written(tmp_path):
    sources = [{"soil_gas": "1 ug/m3", "top": "3.048 m", "bottom": "3.6576 m", "length": 30, "width": 30}]
    layers = [{"soil": "sand", "thickness": "6.096 m"}]
    house = {
        "length": "6.096 m",
        "width": "3.048 m",
        "height": 8,
        "air_exchange": "1 1/h",
        "pressure": "-2.49 Pa",
    }
    text = Page(street(tmp_path, 0, units="US", sources=sources, layers=layers, buildings=[house])).text
    for words in (
        "Floor (ft²)",
        "Pressure (inH2O)",
        "200 1600 1 −0.01",
        "sand 0 to 20",
        "buried 10 to 12 ft deep",
    ):
        assert words in text
    assert "thickness 6.096 m 20 ft given" in text
    assert not re.search(r"\d m\b(?!/)", text.partition("Every input")[0])


def test_a_pass_of_the_release_is_judged_again_or_else_doubted(tmp_path):
    """Its folders hold no verdicts. Here the stored sums are made to pass, which the indoor air does not."""
    folder = restore("wells", tmp_path)
    stored = read_json(folder / "result.json")
    (building,) = stored["risk"]["buildings"].values()
    assert building["meets_targets"] is False
    building |= {"meets_targets": True, "cancer_risk": 1e-9, "hazard_index": 0.01}
    (folder / "result.json").write_text(json.dumps(stored), encoding="utf-8")
    assert "exceeds a risk target" in first_page(vi3d.write_report(folder))
    (tmp_path / "wells.csv").unlink()
    assert "It is doubtful" in first_page(vi3d.write_report(folder))


@pytest.mark.parametrize(("key", "reopens"), [("reference_concentration", True), ("henry", False)])
def test_a_revised_toxicity_value_keeps_the_case_and_another_property_does_not(mall, tmp_path, key, reopens):
    folder = shutil.copytree(mall.parent, tmp_path / "mall")
    record = read_json(folder / "inputs.json") | {"fingerprint": "of an earlier version"}
    next(row for row in record["inputs"] if row["key"].endswith(f".{key}"))["value"] *= 2
    (folder / "inputs.json").write_text(json.dumps(record), encoding="utf-8")
    assert ("fill loamy sand" in Page(vi3d.write_report(folder)).text) == reopens
