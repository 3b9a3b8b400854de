import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vi3d.errors import InputError
from vi3d.properties.chemicals import find_chemical
from vi3d.tables.laboratory.plume import build_plume
from vi3d.tables.wells import Well, read_wells
from vi3d.units.conversion import to_si

DATED = "well,x,y,date,value (ug/L)\nA,0,0,{},90\nA,0,0,{},30\nB,9,9,,5\n"


@pytest.fixture
def read(tmp_path):
    def levels(saved, **options):
        (tmp_path / "wells.csv").write_text(saved, encoding="utf-8")
        table = read_wells(tmp_path / "wells.csv", find_chemical("TCE"), to_si, **options)
        return {well.name: round(well.concentration * 1e6, 9) for well in table.wells}, " ".join(
            table.warnings
        )

    return levels


@pytest.mark.parametrize(
    ("cells", "level", "warning"),
    [
        ("<0.5,,", 0.25, "half its limit"),
        ("0.5 U,,", 0.25, "half its limit"),
        ("0.5,UJ,", 0.25, "half its limit"),
        ("ND<0.5,,", 0.25, "half its limit"),
        ("ND,,0.8", 0.4, "half its limit"),
        ("<LOQ,,0.8", 0.4, "half its limit"),
        (",U,0.8", 0.4, "half its limit"),
        ("n.d.,,", 3, "6 µg/L, is taken as the limit"),
        ("0,,", 3, "6 µg/L, is taken as the limit"),
        ("12 J,,", 12, ""),
        ("12J+,B,1", 12, ""),
        ("0.2 mg/L,,", 200, ""),
        (">900,,", 900, "higher"),
        (",,", None, "row 3: no result"),
        ("NS,,", None, "row 3: no result"),
        ("12,R,", None, "rejected"),
    ],
)
def test_each_kind_of_result_follows_a_stated_rule(read, cells, level, warning):
    levels, warnings = read(
        f"well,x,y,analyte,unit,value,qualifier,RL\nA,0,0,TCE,mg/L,0.006,,\nB,9,9,TCE,ug/L,{cells}\n"
    )
    assert levels.get("B") == level
    assert warning in warnings


def test_only_non_detects_give_half_their_limits_or_a_message(read):
    levels, warnings = read("well,x,y,TCE (ug/L)\nA,0,0,<1\nB,9,9,ND\n")
    assert levels == {"A": 0.5, "B": 0.5}
    assert "none of the wells" in warnings
    with pytest.raises(InputError, match="never detected"):
        read("well,x,y,TCE (ug/L)\nA,0,0,ND\n")


@pytest.mark.parametrize(("repeats", "level"), [("latest", 30), ("highest", 90), ("mean", 60)])
def test_repeated_samples(read, repeats, level):
    levels, warnings = read(DATED.format("2023-12-01", "5-Jan-24"), repeats=repeats)
    assert levels == {"A": level, "B": 5}
    assert repeats in warnings


def test_samples_with_names_of_their_own_belong_to_the_well_at_their_place(read):
    levels, _ = read("sample,x,y,date,TCE (ug/L)\nA-23,0,0,2023-05-01,90\nA-24,0,0,2024-05-01,30\n")
    assert levels == {"A-24": 30}


def test_the_order_of_day_and_month_is_asked_for_only_where_it_matters(read):
    assert read(DATED.format("02/01/2023", "01/02/2024"))[0]["A"] == 30
    assert read(DATED.format("02/03/2024", "01/13/2024"))[0]["A"] == 90
    with pytest.raises(InputError, match=r"row \d, column 4 .*day or the month first"):
        read(DATED.format("02/01/2024", "01/02/2024"))
    assert read(DATED.format("02/01/2024", "01/02/2024"), day_first=True)[0]["A"] == 30


def test_other_chemicals_and_media_are_left_out_and_a_misspelling_is_noted(read):
    rows = [
        "A,0,0,Trichloroethene (TCE),GW,4",
        "A,0,0,PCE,GW,9",
        "B,5,5,TCE,Soil gas,7",
        "C,9,1,Trichlorethene,GW,8",
    ]
    levels, warnings = read("\n".join(["well,x,y,analyte,matrix,result (ug/L)", *rows]))
    assert levels == {"A": 4}
    assert "Soil gas" in warnings and "Trichlorethene" in warnings and "PCE" not in warnings


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ("x,y,TCE (ug/L)\n2.3501,48.8502,5\n2.3507,48.8509,9\n", "latitude and longitude"),
        ("x,y,TCE (ug/L)\n-122.41942,37.77493,5\n", "latitude and longitude"),
        ("Lat,Long,TCE (ug/L)\n48,2,5\n", "latitude and longitude"),
        ("x,y,TCE\n1,2,5\n", "no unit"),
        ("x,y,TCE (ppb)\n1,2,5\n", "ambiguous"),
        ("x,y,TCE (mg/kg)\n1,2,5\n", "not a unit of water"),
        ("x,y,TCE (ug/L)\n1,2,-5\n", "negative"),
        ("x,y,TCE (ug/L)\n1,2,5 ppt\n", "ambiguous"),
        ("x,y,TCE (ug/L)\n1,2,5 mM\n", "known qualifier"),
        ("x,y,TCE (ug/L)\n1,2,5-10\n", "row 2, column 3"),
        ("x,y,TCE (ug/L)\n1,2,free product\n", "known qualifier"),
        ("well,x,y,TCE (ug/L)\nA,1,2,5\nA,8,2,5\n", "two places"),
        ("x,y,chemical,value (ug/L)\n1,2,PCE,5\n", 'The table has: "PCE"'),
    ],
)
def test_a_doubtful_table_is_refused(read, saved, message):
    with pytest.raises(InputError, match=message):
        read(saved)


def plume_of(places, values, **options):
    return build_plume(
        [Well("", x, y, value) for (x, y), value in zip(places, values, strict=True)], 0.4, **options
    )


@pytest.mark.parametrize("origin", [(0, 0), (500_000, 5_700_000)])
def test_an_exponential_plume_is_exact_between_the_wells(origin):
    random = np.random.default_rng(1)
    places = np.vstack([[(0, 0), (50, 0), (0, 50), (50, 50)], random.uniform(6, 44, (20, 2))])
    points = random.uniform(0, 50, (500, 2))
    plume = pickle.loads(pickle.dumps(plume_of(places + origin, np.exp(places @ (0.1, -0.07)))))
    assert plume.interpolate(points + origin) == approx(0.4 * np.exp(points @ (0.1, -0.07)), rel=1e-8)


def test_outside_the_wells_the_nearest_value_holds_or_fades():
    points = np.array([(5, 0), (5, 10), (-20, 0), (15, -10)])
    line = ([(0, 0), (20, 0), (10, 0)], [1, 1, 100])
    assert plume_of(*line).interpolate(points) == approx([4, 4, 0.4, 4])
    assert plume_of(*line, fade=10).interpolate(points) == approx([4, 0.4, 0.004, 0.4])
    assert plume_of([(5, 0)], [3], fade=10).interpolate(points[:2]) == approx([1.2, 0.12])


def test_the_hot_well_of_a_slightly_crooked_transect_shows_on_both_sides():
    plume = plume_of([(0, 0), (20, 0.5), (40, 0)], [1, 1000, 1])
    assert min(plume.interpolate(np.array([(20, 5), (20, -5)]))) > 0.4 * 900


@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=9, unique=True),
    st.floats(0, 3),
)
def test_any_plume_is_exact_at_its_wells_bounded_and_continuous(grid, angle):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    places = 10.0 * np.array(grid) @ turn + (500_000, 5_700_000)
    values = np.exp(np.random.default_rng(len(grid)).uniform(-3, 3, len(grid)))
    interpolate = plume_of(places, values).interpolate
    assert interpolate(places) == approx(0.4 * values, rel=1e-6)
    line = places.mean(axis=0) + (0.3, 0) + np.linspace(-60, 60, 3000)[:, None] * (0.8, 0.6)
    along = interpolate(line) / 0.4
    assert values.min() * (1 - 1e-9) <= along.min() and along.max() <= values.max() * (1 + 1e-9)
    steepest = np.abs(np.diff(np.log(along))).argmax()  # a jump would not shrink under a closer look
    closer = interpolate(np.linspace(line[steepest], line[steepest + 1], 1000))
    assert np.abs(np.diff(np.log(closer))).max() < 0.01
