"""Feet and degrees as units of plan coordinates."""

import pytest

from vi3d.units.coordinates import coordinate_unit_size, looks_like_degrees, same_foot


@pytest.mark.parametrize(
    ("points", "in_a_file", "typed"),
    [
        ([(-73.98, 40.75), (-73.97, 40.76)], True, True),
        ([(5.0, 8.0), (5.1, 8.1)], True, False),  # a typed square of 10 cm
        ([(0.0, 0.0), (0.01, 0.01)], True, False),
        ([(-73.981234, 40.751234)], True, False),
        ([(-73.981234, 40.751234), (-73.2, 40.1)], True, False),
        ([(-73.98, 40.75), (-73.2, 40.1)], False, False),
        ([(12.0, 8.0), (12.0, 8.0)], False, False),
        ([(120.0, 95.0), (120.01, 95.0)], False, False),
        ([], False, False),
    ],
)
def test_typed_coordinates_need_more_evidence_to_count_as_degrees(points, in_a_file, typed):
    assert (looks_like_degrees(points), looks_like_degrees(points, typed=True)) == (in_a_file, typed)


def test_a_plain_foot_is_the_foot_of_its_map_system():
    survey_foot, foot = coordinate_unit_size("US survey ft"), coordinate_unit_size("ft")
    assert (survey_foot, foot) == (1200 / 3937, 0.3048)
    assert same_foot(foot, survey_foot) == survey_foot
    assert same_foot(foot, 1.0) == foot
