"""Numbers written with a decimal point or a decimal comma, with or without thousands separators."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from vi3d.errors import InputError

__all__ = ["NUMBER", "decimal_marks", "parse_number", "read_number"]

NUMBER = r"[-+−–]?(?:\d+(?:[.,'’]\d+| \d{3}(?!\d))*[.,]?|[.,]\d+)(?:[eE][-+−]?\d+)?"

_NUMBER = re.compile(NUMBER, re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: above a thousand, or not much above one
_FORMS = {
    mark: re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")
    for mark, group in ((".", ","), (",", "."))
}
_MINUS = str.maketrans("−–", "--")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks to which the numbers in these texts testify beyond doubt."""
    marks = set()
    for text in set(texts):
        if ("." in text or "," in text) and (match := _NUMBER.search(text)):
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(match[0].translate(_MINUS))]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks


@lru_cache(maxsize=4096)  # a logger repeats its values
def parse_number(text: str, mark: str | None) -> float:
    """`mark` settles a number such as 1,234 that could be read both ways; None refuses it."""
    text = text.translate(_MINUS)
    fitting = [each for each, form in _FORMS.items() if form.fullmatch(text)]
    if not fitting or not _NUMBER.fullmatch(text):
        raise InputError(f'"{text[:40]}" is not a number.' if text else "the cell is empty.")
    if either := _EITHER.fullmatch(text):
        if mark is None:
            whole = text.replace(either[1], "")
            raise InputError(f'"{text}" is ambiguous. Write {whole} or, if it has decimals, {text}0.')
        fitting = [mark]
    value = float(re.sub(rf"[^-+\deE{fitting[0]}]", "", text).replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f'"{text[:40]}" is too large a number.')
    return value


def read_number(text: str) -> float:
    """A number with a decimal point or a decimal comma. 1,234 could be either, and raises an InputError."""
    text = text.strip()
    if not text:
        raise InputError('"" is not a number.')
    return parse_number(text, None if "," in text else ".")
