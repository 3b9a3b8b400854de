"""Numbers with a decimal point or a decimal comma."""

import pytest

from vi3d.errors import InputError
from vi3d.units.numbers import read_number


@pytest.mark.parametrize(
    ("text", "value"),
    [("0.5", 0.5), (" 0,5 ", 0.5), ("1.234", 1.234), ("0,125", 0.125), ("-2,5e-3", -0.0025), ("7", 7)],
)
def test_a_typed_number_has_a_decimal_point_or_a_decimal_comma(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize("text", ["", "abc", "nan", "inf", "1e999", "1,234", "1,2,3", "5 m"])
def test_any_other_typed_text_is_refused(text):
    with pytest.raises(InputError):
        read_number(text)
