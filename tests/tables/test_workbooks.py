"""xlsx, xls and ods: formulas, and the formats with which laboratories mark a non-detect."""

import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from users_files import plume, refusal, site_case

HEADINGS = ["Well", "X", "Y", "Date", "TCE (ug/L)"]
FORMATS = [
    ("0.0", "0.5", 0.5),
    ('0.0" U"', "0.5 U", 0.25),
    ("0.0\\ \\U", "0.5 U", 0.25),
    ('"<"0.0', "<0.5", 0.25),
    ("\\<General", "<0.5", 0.25),
    ('"ND ("0.0")"', "ND (0.5)", 0.25),
    ('[<1]"< "0.0;0.0', "< 0.5", 0.25),
    ('[<0.1]"< "0.0;0.0', "0.5", 0.5),
    ('0.0" J"', "0.5 J", 0.5),
    ('0.0" mg/L"', "0.5 mg/L", 500),
    ('[Red]#,##0.0_);\\(#,##0.0\\);"ND"', "0.5", 0.5),
    ("0.00E+00", "5.00E-01", 0.5),
]
ROWS = [["A", 0, 0, datetime(2024, 3, 4), 0.5], ["A", 0, 0, datetime(2023, 3, 4), 9]]


def xlsx(path, number_format="0.0", shown=None, value=0.5):
    book = openpyxl.Workbook()
    for row in (HEADINGS, *ROWS):
        book.active.append(row)
    book.active["E2"] = value
    book.active["E2"].number_format = number_format
    book.active["B2"].number_format = '0.0" m"'
    book.save(path)


def xls(path, number_format="0.0", shown=None, struck=False):
    book = xlwt.Workbook()
    hidden, sheet = book.add_sheet("Old"), book.add_sheet("Results")
    hidden.visibility = 1
    for number, row in enumerate((HEADINGS, *ROWS)):
        for position, cell in enumerate(row):
            style = "DD/MM/YYYY" if position == 3 else number_format if cell == 0.5 else "General"
            font = "font: struck_out on" if struck and cell == 0.5 else ""
            for each in (hidden, sheet):
                each.write(number, position, cell, xlwt.easyxf(font, num_format_str=style))
    book.save(path)


def ods(path, number_format=None, shown="0.5", value=None, struck=False):
    def cell(content):
        if isinstance(content, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{content:%Y-%m-%d}"/>'
        if isinstance(content, str):
            note = "<office:annotation><text:p>checked</text:p></office:annotation>"
            text = content.replace(" ", "<text:s/>")
            return f"<table:table-cell>{note}<text:p>{text}</text:p></table:table-cell>"
        if content == 0.5 and value:
            return f'<table:table-cell table:formula="of:{value}"/>'
        text = shown.replace("<", "&lt;") if content == 0.5 else content
        style = 'table:style-name="struck"' if struck and content == 0.5 else ""
        return (
            f'<table:table-cell {style} office:value="{content}"><text:p>{text}</text:p></table:table-cell>'
        )

    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}{padding}</table:table-row>" for row in (HEADINGS, *ROWS)
    )
    rows += f'<table:table-row table:number-rows-repeated="1048573">{padding}</table:table-row>'
    names = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
        for each in ("office", "style", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        line = '<style:text-properties style:text-line-through-style="solid"/>'
        table = f'<style:style style:name="struck">{line}</style:style>'
        table += f'<table:table table:name="Results">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:document-content {names}>{table}</office:document-content>")


def case_of(folder):
    return site_case(folder, sources=[{"wells": "book"}])


def rewritten(path, old, new):
    """Changes the XML of the first worksheet."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = parts["xl/worksheets/sheet1.xml"].replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
    assert old in sheet
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (parts | {"xl/worksheets/sheet1.xml": sheet.replace(old, new)}).items():
            archive.writestr(name, data)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
@pytest.mark.parametrize(("number_format", "shown", "level"), FORMATS)
def test_a_number_is_read_as_it_is_shown(tmp_path, write, number_format, shown, level):
    write(tmp_path / "book", number_format, shown)
    assert plume(case_of(tmp_path)) == {(0, 0): level}


@pytest.mark.parametrize("write", [xlsx, ods])
def test_a_formula_with_no_stored_value_is_an_error(tmp_path, write):
    write(tmp_path / "book", value="=1/2")
    assert 'row 2, column 5 ("TCE (ug/L)"): the workbook holds no value for the formula =1/2' in refusal(
        case_of, tmp_path
    )


@pytest.mark.parametrize(
    ("old", "new", "level"),
    [(b"<v></v>", b"<v>0.5</v>", 0.5), (b"><f>1/2", b' t="str"><f>1/2', 9), (b"<v></v>", b"<v>0</v>", None)],
    ids=["its value", "an empty text", "a zero that stands in for it"],
)
def test_what_is_stored_for_a_formula(tmp_path, old, new, level):
    xlsx(tmp_path / "book", value="=1/2")
    rewritten(tmp_path / "book", old, new)
    if level is None:
        assert "no value for the formula" in refusal(case_of, tmp_path)
    else:
        assert plume(case_of(tmp_path)) == {(0, 0): level}


def test_the_number_of_a_footnote_is_no_digit_of_the_result(tmp_path):
    raised = TextBlock(InlineFont(vertAlign="superscript"), "1")
    xlsx(tmp_path / "book", value=CellRichText("20", raised))
    assert plume(case_of(tmp_path)) == {(0, 0): 20}
    book = xlwt.Workbook()
    sheet = book.add_sheet("Results")
    for position, (heading, cell) in enumerate(zip(HEADINGS, ["A", 0, 0, "2024-03-04", None], strict=True)):
        sheet.write(0, position, heading)
        if cell is not None:
            sheet.write(1, position, cell)
    sheet.write_rich_text(1, 4, ["20", ("1", xlwt.easyfont("escapement superscript"))])
    book.save(tmp_path / "book")
    assert plume(case_of(tmp_path)) == {(0, 0): 20}


def test_a_number_that_is_struck_through_is_left_out(tmp_path):
    xlsx(tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    book.active["E2"].font = Font(strike=True)
    book.save(tmp_path / "book")
    assert plume(case_of(tmp_path)) == {(0, 0): 9}


@pytest.mark.parametrize("write", [xls, ods])
def test_the_other_formats_show_a_struck_number_too(tmp_path, write):
    write(tmp_path / "book", struck=True)
    assert plume(case_of(tmp_path)) == {(0, 0): 9}


def test_a_formula_matters_only_in_a_column_that_is_used(tmp_path):
    rows = [["Name", "IUR (ug/m3)-1", "Half"], ["TCE", 4e-6, "=B2/2"]]
    assert (
        site_case(tmp_path, {"c.xlsx": {"Tox": rows}}, chemical_table="c.xlsx").chemicals[0].unit_risk == 4000
    )
    rows[1][1] = "=8e-6/2"
    assert "row 2, column 2" in refusal(
        site_case, tmp_path, {"c.xlsx": {"Tox": rows}}, chemical_table="c.xlsx"
    )


@pytest.mark.parametrize("write", [xlsx, xls, ods])
@pytest.mark.parametrize("kept", [0.1, 0.5, 0.9])
def test_a_workbook_that_is_cut_short_is_refused(tmp_path, write, kept):
    write(tmp_path / "book", "0.0", "0.5")
    data = (tmp_path / "book").read_bytes()
    (tmp_path / "book").write_bytes(data[: int(kept * len(data))])
    assert "not readable as an" in refusal(case_of, tmp_path)


def test_a_web_page_that_is_named_like_a_workbook_is_explained(tmp_path):
    (tmp_path / "book").write_text("<html><table><tr><td>Well</td></tr></table></html>")
    assert "a web page" in refusal(case_of, tmp_path)
