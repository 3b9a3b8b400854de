import pytest
from hypothesis import given
from hypothesis import strategies as st

from vi3d.errors import InputError
from vi3d.verification.reference import ReferencePoint, read_reference

HEADER = "foundation,depth (m),offset (m),attenuation factor\n"


def read(folder, text, encoding="utf-8"):
    (folder / "points.csv").write_text(text, encoding=encoding)
    return read_reference(folder / "points.csv")


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    text = "From the figure\n\nL (ft);α;H (m);Foundation\n100;2,5E-05;8;Slab-on-grade\n\n0;0,001;3;BASEMENT\n"
    assert read(tmp_path, text, "utf-16") == (
        ReferencePoint("slab", 8, pytest.approx(30.48), 2.5e-5),
        ReferencePoint("basement", 3, 0, 1e-3),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("offset,attenuation factor\n0,1e-3\n", "foundation, depth, offset"),
        (HEADER + "slab,8,20,-4.2\n", "not its logarithm"),
        (HEADER + "slab,8,-20,1e-4\n", "row 2, column 3"),
        (HEADER + "crawl space,8,20,1e-4\n", "basement or slab"),
        (HEADER + "slab,8,20,1e-4\n" * 1001, "more than 1000"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@given(st.lists(st.text("slabment0123456789.e- ", max_size=8), min_size=4, max_size=4))
def test_any_row_gives_a_possible_point_or_a_message(tmp_path_factory, cells):
    try:
        points = read(tmp_path_factory.getbasetemp(), HEADER + "slab,8,20,1e-4\n" + ",".join(cells))
    except InputError:
        return
    assert points[0] == ReferencePoint("slab", 8, 20, 1e-4)
    assert all(0 < point.attenuation_factor <= 1 and point.offset >= 0 for point in points)
