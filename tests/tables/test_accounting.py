"""Every column and row is accounted for, and what a message advises can be done in the case."""

import json

import pytest
from commands import python, vi3d
from users_files import account, advice, plume, refusal, wells_case

from vi3d.case import load_case

PLAIN = ["Well,X,Y,Analyte,Result,Unit", "A,0,0,TCE,70,ug/L", "B,40,0,TCE,8,ug/L"]
WIDE = ["Well,X,Y,PCE (ug/L),TCE (ug/L)", "A,0,0,<1,70", "B,40,0,3,8"]
BOTH = {(0, 0): 70, (40, 0): 8}


def with_column(rows, *cells):
    return "\n".join(f"{row},{cell}" for row, cell in zip(rows, cells, strict=True))


@pytest.mark.parametrize("rows", [PLAIN, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize(
    ("cells", "holds"),
    [
        (("Stuff", "Benzene", "Toluene"), "chemical names"),
        (("Stuff", "Chloride", "Sulfate"), "chemical names"),
        (("Number", "71-43-2", "71-43-2"), "chemical names"),
        (("Measure", "mg/L", "ug/L"), "units"),
        (("Grid", "feet", ""), "units of length"),
        (("Sign", "", "<"), "non-detects"),
        (("Notes", "turbid", "ND"), "non-detects"),
        (("Notes", "clear", "Below detection limit; RL reported"), "non-detects"),
        (("Mark", "", "*"), "ticks"),
        (("Hit", "Yes", "No"), "yes or no"),
        (("Hit", "N", "N"), "yes or no"),
        (("Hit", "1", "0"), "yes or no"),
        (("Type", "N", "TB"), "sample types"),
        (("Notes", "", "Trip blank"), "sample types"),
        (("Phase", "Groundwater", "Soil gas"), "matrices"),
        (("Review", "ok", "Rejected"), "rejected"),
        (("Bohrung", "B", "A"), "names of wells"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_a_column_that_could_change_the_meaning_is_named_until_the_case_explains_it(
    tmp_path, rows, cells, holds
):
    saved = with_column(rows, *cells)
    message = refusal(wells_case, tmp_path, saved)
    assert f"column {rows[0].count(',') + 2}" in message and holds in message
    (heading,) = advice(message)["columns"]
    case = wells_case(tmp_path, saved, wells={"columns": {heading: "ignore"}})
    assert plume(case) == BOTH and "ignored: " in account(case) and heading in account(case)


@pytest.mark.parametrize(
    ("cells", "role", "second"),
    [
        (("Sign", "", "<"), "qualifier", {(40, 0): 4}),
        (("", "", "<"), "qualifier", {(40, 0): 4}),
        (("Status", "Detected", "Not detected"), "detection flag", {(40, 0): 4}),
        (("Hit", "Yes", "No"), "detection flag", {(40, 0): 4}),
        (("Hit", "x", ""), "detection flag", {(40, 0): 4}),
        (("Low", "0", "1"), "non-detect flag", {(40, 0): 4}),
        (("Keep", "Y", "N"), "reportable", {}),
        (("Drop", "", "X"), "excluded", {}),
        (("Type", "N", "TB"), "sample type", {}),
        (("Phase", "Groundwater", "Soil gas"), "matrix", {}),
        (("Phase", "Groundwater", "Equipment rinsate"), "matrix", {}),
        (("Review", "", "Rejected - do not use"), "status", {}),
        (("Grid", "feet", ""), "coordinate unit", {(12.19, 0): 8}),
    ],
)
def test_a_message_offers_the_role_that_reads_the_column_rightly(tmp_path, cells, role, second):
    saved = with_column(PLAIN, *cells)
    message = refusal(wells_case, tmp_path, saved)
    (heading,) = advice(message)["columns"]
    assert f'"{role}"' in message
    assert plume(wells_case(tmp_path, saved, wells={"columns": {heading: role}})) == {(0, 0): 70} | second


def test_a_title_or_a_footnote_may_give_the_unit(tmp_path):
    saved = "Well,X,Y,TCE\nA,0,0,0.07\nB,40,0,0.008\n"
    assert advice(refusal(wells_case, tmp_path, saved)) == {"unit": "UNIT"}
    assert plume(wells_case(tmp_path, saved + "All results in mg/L.")) == BOTH
    saved = "Results (mg/L) with State Plane coordinates in feet\n" + saved
    keys = advice(refusal(wells_case, tmp_path, saved))
    assert plume(wells_case(tmp_path, saved, wells=keys)) == {(0, 0): 70, (12.19, 0): 8}


def test_headings_may_come_again_but_other_ones_are_refused(tmp_path):
    assert plume(wells_case(tmp_path, "\n".join([*WIDE[:2], WIDE[0].replace("X", "x"), WIDE[2]]))) == BOTH
    saved = "\n".join([*WIDE[:2], "Well,X,Y,TCE (ug/L),PCE (ug/L)", "B,40,0,8,3"])
    assert "row 3 starts a second table" in refusal(wells_case, tmp_path, saved)


@pytest.mark.parametrize(
    "cells",
    [
        ("Sampler", "CT", "MB"),
        ("Depth to water (ft)", "9.1", "8"),
        ("Comment", "clear", "found in blank too"),
    ],
)
def test_a_harmless_column_is_listed_as_ignored(tmp_path, cells):
    case = wells_case(tmp_path, with_column(PLAIN, *cells))
    assert plume(case) == BOTH and f'ignored: "{cells[0]}"' in account(case)


@pytest.mark.parametrize("heading", ["Result", "Unit", "Analyte", "X"])
def test_a_repeated_heading_is_named_by_its_number(tmp_path, heading):
    saved = with_column(PLAIN, heading, "1", "2")
    keys = advice(refusal(wells_case, tmp_path, saved))
    assert (
        keys == {"columns": {"column 7": "ignore"}} and plume(wells_case(tmp_path, saved, wells=keys)) == BOTH
    )


def test_results_of_unknown_chemicals_are_never_all_taken_as_the_cases(tmp_path):
    saved = "Well,X,Y,Test,Result (ug/L)\nA,0,0,Boron,900\nA,0,0,Tri,70\nB,40,0,Boron,800\nB,40,0,Tri,8\n"
    keys = advice(refusal(wells_case, tmp_path, saved))
    assert keys == {"columns": {"Test": "chemical"}}
    assert '"Boron", "Tri"' in refusal(wells_case, tmp_path, saved, wells=keys)
    assert plume(wells_case(tmp_path, saved, wells=keys | {"read_as": {"tri": "TCE"}})) == BOTH
    one = "Well,X,Y,Result (ug/L)\nA,0,0,70\n"
    assert "the case has several" in refusal(wells_case, tmp_path, one, chemicals=["PCE", "TCE"])
    message = refusal(wells_case, tmp_path, {"PCE": one})
    assert "name says tetrachloroethylene" in message
    assert plume(wells_case(tmp_path, {"PCE": one}, wells=advice(message))) == {(0, 0): 70}


@pytest.mark.parametrize(
    ("title", "named"),
    [("Table 4: Chloride concentrations", "Chloride"), ("Vinyl chloride in groundwater", "vinyl chloride")],
)
def test_a_title_that_names_another_chemical_is_heeded(tmp_path, title, named):
    saved = "\nWell,X,Y,Result (ug/L)\nA,0,0,70\nB,40,0,8\n"
    assert f"says {named}." in refusal(wells_case, tmp_path, title + saved)
    case = wells_case(tmp_path, "Table 5: TCE in groundwater" + saved)
    assert plume(case) == BOTH and not case.warnings


def test_a_note_that_disagrees_with_the_unit_that_is_used_is_warned_of(tmp_path):
    case = wells_case(tmp_path, "Well,X,Y,TCE (ug/L)\nA,0,0,70\nFrom here in mg/L\nB,40,0,8\n")
    assert '"mg/L", but results are read in "ug/L"' in case.warnings[0]
    saved = "Results (ug/l)\nWell,X,Y,TCE\nA,0,0,70\nB,40,0,8\n"
    assert 'speaks of "ug/l"' in wells_case(tmp_path, saved, wells={"unit": "mg/L"}).warnings[0]
    assert not wells_case(tmp_path, saved, wells={"unit": "µg/L"}).warnings


def test_bare_coordinates_beside_a_column_in_feet_are_warned_of(tmp_path):
    saved = "Well,X,Y,Casing (ft msl),TCE (ug/L)\nA,0,0,31,70\nB,40,0,32,8\n"
    (warning,) = wells_case(tmp_path, saved).warnings
    case = wells_case(tmp_path, saved, wells=advice(warning))
    assert plume(case) == {(0, 0): 70, (12.19, 0): 8} and not case.warnings


def test_a_misspelt_chemical_is_mended_as_the_message_says(tmp_path):
    saved = "Well,X,Y,Trichlor (ug/L)\nA,0,0,70\nB,40,0,8\n"
    case = wells_case(tmp_path, saved, wells=advice(refusal(wells_case, tmp_path, saved)))
    assert plume(case) == BOTH and not case.warnings


def test_a_table_in_any_language_is_read_with_columns_and_read_as(tmp_path):
    saved = "Pozo;Este;Norte;Tricloro;Tipo\nA;0;0;0,07;muestra\nB;40;0;0,008;muestra\nB;40;0;0,5;blanco\n"
    assert '"Pozo", "Este"' in refusal(wells_case, tmp_path, saved)
    columns = {"pozo": "well", "Este": "x", "Norte": "y", "Tricloro": "TCE (mg/L)", "Tipo": "sample type"}
    assert '"muestra" is not known' in refusal(wells_case, tmp_path, saved, wells={"columns": columns})
    case = wells_case(
        tmp_path, saved, wells={"columns": columns, "read_as": {"muestra": "N", "blanco": "omit"}}
    )
    assert plume(case) == BOTH and '"muestra" is read as "N" in 2 cells' in account(case)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"columns": {"Reslt": "value"}}, 'Did you mean "Result"'),
        ({"columns": {"Unit": "unti"}}, '"unti", which is not known'),
        ({"where": {"Well": "Z"}}, 'which holds "A", "B"'),
        ({"where": {"Aquifer": "A"}}, 'no heading "Aquifer"'),
        ({"read_as": {"C": "omit"}}, 'no cell "C"'),
        ({"columns": "Result"}, "a table is expected"),
    ],
)
def test_a_key_that_fits_nothing_is_refused(tmp_path, keys, message):
    assert message in refusal(wells_case, tmp_path, "\n".join(PLAIN), wells=keys)


@pytest.mark.parametrize(
    ("old", "new"),
    [("8,ug", "8 Z,ug"), ("8,ug", "-9999,ug"), ("8,ug", "free product,ug")],
    ids=["flag", "code", "word"],
)
def test_a_cell_that_cannot_be_read_can_be_omitted_without_editing_the_file(tmp_path, old, new):
    saved = "\n".join(PLAIN).replace(old, new)
    (text,) = advice(refusal(wells_case, tmp_path, saved))["read_as"]
    assert plume(wells_case(tmp_path, saved, wells={"read_as": {text: "omit"}})) == {(0, 0): 70}


def test_a_name_and_a_cas_number_that_disagree_are_refused(tmp_path):
    saved = with_column(PLAIN, "CAS", "79-01-6", "127-18-4")
    assert 'row 3: "TCE", "127-18-4" are different' in refusal(wells_case, tmp_path, saved)


def test_check_the_resolved_case_and_the_report_say_how_the_files_were_read(tmp_path):
    name = "<b>=MW\t1</b>"
    saved = (
        "Well,X,Y,Sample type,Analyte,Result,Unit,Sampler\n"
        f"{name},0,0,N,TCE,70,ug/L,a\nMW-2,40,0,N,TCE,<8,ug/L,a\nMW-2,40,0,TB,TCE,<1,ug/L,a\nMW-2,40,0,N,PCE,2,ug/L,a\n"
    )
    case = wells_case(tmp_path, saved, mesh={"resolution": 0.3})
    (tmp_path / "case.toml").write_bytes(case.given)
    check = " ".join(vi3d("check", tmp_path / "case.toml").stdout.split())
    assert "<b>=MW 1</b> 0.00 0.00 trichloroethylene 70 MW-2 40.00 0.00 trichloroethylene <8" in check
    vi3d("run", tmp_path / "case.toml", "--out", tmp_path / "out", "--no-pictures", "--no-fields", ranks=2)
    resolved = (tmp_path / "out/case-resolved.toml").read_text(encoding="utf-8")
    assert load_case(tmp_path / "out/case-resolved.toml").sites == case.sites
    stored = json.dumps(json.loads((tmp_path / "out/inputs.json").read_text())["provenance"])
    (tmp_path / "lab.csv").unlink()
    vi3d("report", tmp_path / "out")
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;=MW 1" in report and "<b>=MW" not in report and "&lt;8" in report
    for text in (check, resolved, stored, report):
        for words in (
            "2 of 4 rows",
            "1 row: not a field sample",
            "1 row: another chemical",
            " as value",
            "Sampler",
        ):
            assert words in text


def test_a_plain_case_loads_none_of_the_libraries_for_maps_and_workbooks(tmp_path):
    outline = {"type": "Polygon", "coordinates": [[[14, 11], [26, 11], [26, 19], [14, 19], [14, 11]]]}
    files = {"plan.geojson": json.dumps(outline)}
    case = wells_case(
        tmp_path, "\n".join(PLAIN), files, house={"map": "plan.geojson"}, mesh={"resolution": 0.3}
    )
    (tmp_path / "case.toml").write_bytes(case.given)
    script = """
        import vi3d
        vi3d.run("case.toml", "out", pictures=False)
        assert not {"pyproj", "pyogrio", "xlrd", "openpyxl", "pandas"} & sys.modules.keys()
    """
    python(script, cwd=tmp_path)
