"""One table of wells, saved in the many ways in which people save it."""

import contextlib
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vi3d.errors import InputError
from vi3d.properties.chemicals import find_chemical
from vi3d.tables.files import text
from vi3d.tables.files.writing import atomic_path, write_csv
from vi3d.tables.series import read_series
from vi3d.tables.wells import read_wells
from vi3d.units.conversion import to_si
from vi3d.units.numbers import decimal_marks, parse_number

CLEAN = "well,x,y,chemical,value,unit\nA,10.5,20,TCE,1250.5,µg/L\nB,40,22.25,TCE,<0.5,µg/L\n"
EXPECTED = [10.5, 20, 1250.5, 40, 22.25, 0.25]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def figures(path, **options):
    wells = read_wells(path, find_chemical("TCE"), to_si, **options).wells
    return [value for well in wells for value in (well.x, well.y, well.concentration * 1e6)]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_any_encoding_and_line_end(tmp_path, encoding, newline):
    (tmp_path / "t").write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    assert figures(tmp_path / "t") == approx(EXPECTED)


@pytest.mark.parametrize(
    "saved",
    [
        GERMAN,
        "sep=;\nLabor Nord, Bericht 7\n;;;\n" + GERMAN.replace("1250,5", "1.250,5") + ";;;;;\n",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").upper().replace("ΜG", "UG"),
        CLEAN.replace("1250.5", '"1,250.5"') + "\nJ = estimated\n",
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\nB", "\nwell,x,y,chemical,value,unit\nB"),
        "Well ID,Easting (cm),Northing (cm),TCE (mg/L)\nA,1050,2000,1.2505\nB,4000,2225,<0.0005\n",
        "Well,X,Y,PCE,Q,Trichloroethene,Q\n,m,m,ug/l,,ug/l,\nA,10.5,20,1,U,1250.5,\nB,40,22.25,2,,0.5,U\n",
        "x_m,y_m,CAS,result_ug_L\n10.5,20,1979-01-06,1250.5\n40,22.25,79-01-6,ND (0.5)\n",
    ],
)
def test_any_layout(tmp_path, saved):
    (tmp_path / "t").write_text(saved, encoding="utf-8")
    assert figures(tmp_path / "t") == approx(EXPECTED)


def test_a_workbook_with_a_cover_a_cas_number_turned_date_and_a_formatted_non_detect(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Report 7"])
    sheet = book.create_sheet("Results")
    for row in (
        ["Site"],
        [],
        ["X", "Y", "CAS No", "Result", "Units"],
        [10.5, "20", "79-01-6", 1250.5, "ug/L"],
    ):
        sheet.append(row)
    sheet.append([40, 22.25, datetime(1979, 1, 6), 0.5, "ug/L"])
    sheet["D5"].number_format = '"<"0.0'
    book.save(tmp_path / "t.xlsx")
    assert figures(tmp_path / "t.xlsx") == approx(EXPECTED)
    book.copy_worksheet(sheet)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="Name the sheet"):
        figures(tmp_path / "t.xlsx")
    assert figures(tmp_path / "t.xlsx", sheet="results") == approx(EXPECTED)


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ("x;y;TCE (ug/L)\n1;2;1,250\n9;9;7\n", r'row 2, column 3 .*"1,250" is ambiguous'),
        ("x;y;TCE (ug/L)\n1;2;1.250\n9;9;7\n", r'row 2, column 3 .*"1.250" is ambiguous'),
        (CLEAN.replace("1250.5", "1250,5"), "row 2 has 7 cells under 6 headings"),
        (CLEAN.replace("A,", '"A,'), "quotation mark"),
        (CLEAN.replace("10.5", "ten").replace("22.25", ""), r"(?s)row 2, column 2 .*row 3, column 3"),
        ("a,b\n1,2\n", "no row of headings"),
        ("x,y,value\n", "no rows"),
        ("PK\x03\x04 cut short", "not readable as an xlsx"),
        ("\x89PNG\0\0\0\0\x01\x02", "not a text file"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused_with_its_place(tmp_path, saved, message):
    (tmp_path / "t").write_text(saved, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        figures(tmp_path / "t")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "t").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100 MB"):
        text.read_text(tmp_path / "t")


@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_with_cents_reads_the_same_in_every_convention(cents, marks):
    written = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(written, None) == cents / 100
    assert decimal_marks([written]) == {marks[1]}


@given(st.sampled_from([CLEAN, GERMAN, "time,p (Pa)\n2024-01-02 10:00,-4\n2024-01-02 11:00,-5\n"]), st.data())
def test_a_damaged_file_never_gives_a_traceback(tmp_path_factory, saved, data):
    at = data.draw(st.integers(0, len(saved)))
    damage = data.draw(st.text(',;."\n\t <-e0/:()µ', max_size=4))
    path = tmp_path_factory.mktemp("damaged") / "t"
    path.write_text(saved[:at] + damage + saved[at + data.draw(st.integers(0, 6)) :], encoding="utf-8")
    with contextlib.suppress(InputError):
        assert all(value > 0 for value in figures(path)[2::3])
    with contextlib.suppress(InputError):
        assert len(read_series(path, "pressure", to_si).times) in (1, 2)


def test_text_stays_text_in_a_written_table(tmp_path):
    write_csv(tmp_path / "t", ["=a", "b"], [["=1+1", -4.5], ["-5 Pa", None], ["@x", "-1e-3"]])
    assert (tmp_path / "t").read_text().split("\n")[:4] == ["'=a,b", "'=1+1,-4.5", "'-5 Pa,", "'@x,-1e-3"]


def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path):
    (tmp_path / "t").write_text("earlier")
    with pytest.raises(RuntimeError), atomic_path(tmp_path / "t") as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
