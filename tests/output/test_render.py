"""One set of blocks, as text, as CSV and as HTML."""

import re

import pytest
from commands import python

from vi3d.output.blocks import Column, Entry, Listing, Section, Table, Value
from vi3d.output.render.csv import write_tables
from vi3d.output.render.html import render_html
from vi3d.output.render.text import render_text
from vi3d.results.quantities import BUILDING, HISTORY, MITIGATION
from vi3d.units.display import Display

INDOOR, ENTRY, CRAWL = (
    BUILDING[key] for key in ("indoor_concentration", "entry_rate", "crawl_space_concentration")
)
TABLE = Table(
    "Buildings",
    ["building", INDOOR, CRAWL, ENTRY, Column("remark")],
    [
        ["=house", Value(120e-9, INDOOR, "TCE"), Value(None, CRAWL), Value(2.5e-15, ENTRY), "<b>"],
        ["shed", Value(0.5e-9, INDOOR, "PCE", below=True)],
    ],
)


def test_text_aligns_numbers_and_leaves_out_an_empty_column():
    assert render_text([TABLE]).splitlines() == [
        "Buildings",
        "  building  indoor air (µg/m³)  entry rate (µg/s)  remark",
        "  =house                 120.0          2.500e-06  <b>",
        "  shed                 <0.5000",
    ]


def test_text_puts_the_units_of_a_wide_table_under_its_headings():
    lines = render_text([Table("", [INDOOR] * 6, [[Value(2e-9, INDOOR)] * 6])]).splitlines()
    assert [line.split()[0] for line in lines] == ["indoor", "(µg/m³)", "2.000"]


def test_a_listing_gives_each_number_its_unit():
    entries = [
        Entry("entry", Value(3e-9, ENTRY), "(a remark)"),
        Entry("time", Value(3 * 86400.0, HISTORY["time_to_90_percent"])),
        Entry("held", Value(0.9996, MITIGATION["slab_share_held"])),
    ]
    assert render_text([Listing("house", entries)]).splitlines() == [
        "house",
        "  entry   3.000 µg/s (a remark)",
        "  time        3 days",
        "  held   > 99.9 %",
    ]


def test_csv_keeps_every_column_and_writes_no_empty_table(tmp_path):
    write_tables(tmp_path, {"full.csv": TABLE, "empty.csv": Table("", ["a"], [])})
    assert (tmp_path / "full.csv").read_text().splitlines() == [
        "building,indoor concentration (ug/m3),crawl-space concentration (ug/m3),entry rate (ug/s),remark",
        "'=house,120.0,,2.5e-06,<b>",
        "shed,<0.5,,,",
    ]
    assert not (tmp_path / "empty.csv").exists()


def test_html_converts_each_concentration_with_the_molar_mass_of_its_chemical():
    display = Display(True, {"indoor air": "ppbv"}, {"TCE": 0.13139, "PCE": 0.16583}, 285.15)
    page = render_html("Title", [], [Section("Results", [TABLE], display)])
    cells = re.findall(r"<t[dh] [^>]*>([^<]*)", page)
    assert cells[:4] == ["Building", "Indoor air (ppbv)", "Entry rate (µg/s)", "Remark"]
    litres_per_mole = 8314.462 * 285.15 / 101325
    assert float(cells[5]) == pytest.approx(120 * litres_per_mole / 131.39, rel=5e-3)
    assert float(cells[9].removeprefix("&lt;")) == pytest.approx(0.5 * litres_per_mole / 165.83, rel=5e-3)
    assert cells[7] == "&lt;b&gt;"


def test_every_quantity_is_shown_without_importing_pint():
    script = """
        from vi3d.results import quantities
        from vi3d.units.display import PLAIN
        tables = {name: group for name, group in vars(quantities).items() if "UNITS" not in name}
        groups = [group for name, group in tables.items() if name.isupper() and type(group) is dict]
        assert all(PLAIN.convert(2.0, quantity) > 0 for group in groups for quantity in group.values())
        assert len(groups) > 5 and "pint" not in sys.modules
    """
    python(script)
