"""Brings the many ways in which people spell a quantity or a unit into one form."""

import math
import re
import unicodedata
from functools import lru_cache
from numbers import Real

from vi3d.errors import InputError
from vi3d.properties.names import plain
from vi3d.units.numbers import plain_number

_LONGEST = 100
_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("\u00a0\u2009\u202f\t", " "))
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_QUANTITY = re.compile(
    r"(?P<sign>[-+]?) ?"
    r"(?:10\^(?P<power>[-+]?\d+)"
    r"|(?P<digits>\d[\d.,]*|[.,]\d+)(?:(?:[eE]| ?[x×*·] ?10\^)(?P<exponent>[-+]?\d+))?)"
    r" *(?P<unit>.*)",
    re.ASCII,
)
_FRACTION = re.compile(
    r"(?P<sign>[-+]?)(?:(?P<whole>\d+)(?: +| ?- ?))?(?P<above>\d+) ?/ ?(?P<below>\d+)(?![\d.,])", re.ASCII
)
_FEET_AND_INCHES = re.compile(
    r"""(?P<sign>[-+]?)(?P<feet>\d+) ?(?:['′’]|ft\.?|feet|foot)[ ,-]*"""
    r"""(?P<inches>\d[\d. /-]*?) ?(?:["″”]|''|in\.?|inch|inches)""",
    re.ASCII | re.IGNORECASE,
)
_UNIT_SPELLINGS = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"μ", "u"),
        (r"^(?:°|deg(?:rees?)?)? ?(c|f)(?:elsius|ahrenheit)?$", r"deg\1"),
        (r"^kelvin$", "k"),
        (r"^°$", "deg"),
        (r"%", "percent"),
        (r"^(?:v(?:ol\.?)?[ -]*percent|percent ?\(?(?:by )?v(?:/v|ol\.?|olume)?\)?)$", "percentvol"),
        (r"^percent ?(?:of )?(?:the )?lel$", "percentlel"),
        (r"^percent ?o2$", "percentoxygen"),
        (r"^['′’]$", "ft"),
        (r"""^(?:["”]|′′|'')$""", "in"),
        (r"""^["”] ?(?=h2o|w\.? ?[cg])""", "in "),
        (r"^(mm|cm|in)(?:ch|ches)?\.?[ _]?(?:of )?(?:h2o|w\.? ?[cg]\.?|water)(?=$| ?/| per )", r"\1wc"),
        (r"^(mm|in)(?:ch|ches)?\.?[ _]?(?:of )?(?:hg|mercury)$", r"\1hg"),
        (r"^(pp[mbt]) ?\(?v(?:/v)?\)?$", r"\1v"),
        (r"\bsq(?:uare|\.)? ?([a-z]+)", r"\1^2"),
        (r"\bcu(?:bic|\.)? ?([a-z]+)", r"\1^3"),
        (r"\bper\b", "/"),
        (r"\.$", ""),
        (r"\*\*", "^"),
        (r"[·⋅×.]", "*"),
        (r" *([*/^]) *", r"\1"),
        (r"(?<=[a-z)])(-?\d)", r"^\1"),
        (r"(?<=[a-z\d])[ -]+(?=[a-z])", "*"),
        (r"^/", "1/"),
    )
)


def split_quantity(value: object, example: str) -> tuple[float, str]:
    """The finite number in a quantity, and its unit as written, which may be empty."""
    if isinstance(value, str) and len(value) <= _LONGEST:
        number, unit = _split_text(value, example)
    elif isinstance(value, Real) and not isinstance(value, bool):
        number, unit = float(str(value) if type(value) is int else value), ""  # a huge int becomes inf
    else:
        raise InputError(f"{value_text(value)} is not a quantity. Write it like {example}.")
    if not math.isfinite(number):
        raise InputError(f"{value_text(value)} is not a finite number.")
    return number, unit


def value_text(value: object) -> str:
    """A user's value as it would stand in the file, cut short."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    text = text.lower() if isinstance(value, bool) else " ".join(text.splitlines())
    return text if len(text) <= 60 else text[:57] + "..."


@lru_cache(maxsize=1024)
def plain_unit(unit: str) -> str:
    """A unit in lower-case ASCII, with every product and power spelled out."""
    text = unicodedata.normalize("NFKC", _plain_signs(unit).replace("º", "°"))
    text = text.replace("MPa", "megapascal").lower()
    for pattern, replacement in _UNIT_SPELLINGS:
        text = pattern.sub(replacement, text)
    return text


def unit_letters(unit: str) -> str:
    """Only the letters and digits of a unit, for matching it in a heading that has lost its punctuation."""
    return plain(unit).replace("μ", "u").replace("mole", "mol").replace("per", "")


def _plain_signs(text: str) -> str:
    text = text.replace("Â", "")  # which stands before µ, ³ and ° where UTF-8 was taken for Windows-1252
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    return text.translate(_SIGNS).strip()


def _in_decimals(text: str) -> str:
    """A quantity such as 1 1/2 in or 5 ft 6 in, written with one decimal number."""
    text = re.sub("[¼-¾⅐-⅞]", lambda sign: " " + unicodedata.normalize("NFKC", sign[0]), text)
    text = re.sub("^([-+]?) ", r"\1", text.replace("⁄", "/"))
    if both := _FEET_AND_INCHES.fullmatch(text):
        inches = _in_decimals(both["inches"]).strip()
        if not re.fullmatch(r"\d+(\.\d*)?", inches) or float(inches) >= 12:
            raise InputError(
                f"{value_text(text)} is not a length in feet and inches. Write it like 5 ft 6 in."
            )
        return f"{both['sign']}{int(both['feet']) + float(inches) / 12!r} ft"
    if fraction := _FRACTION.match(text):
        above, below = int(fraction["above"]), int(fraction["below"])
        if above >= below:  # 11/2 is more likely a slip for 1 1/2 than a way to write 5.5
            raise InputError(
                f"{above}/{below} is not a fraction under 1. Write it like 1 1/2, or in decimals."
            )
        number = int(fraction["whole"] or 0) + above / below
        return f"{fraction['sign']}{number!r} {text[fraction.end() :].strip()}"
    return text


@lru_cache(maxsize=4096)
def _split_text(text: str, example: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(_in_decimals(_plain_signs(text)))
    if not match or re.match(r"\d(?! ?/)|\^|/ ?\d|- ?\d", match["unit"]):
        raise InputError(f"{value_text(text)} is not one number with a unit. Write it like {example}.")
    digits = plain_number(match["digits"] or "1", None, typed=True)
    return float(f"{match['sign']}{digits}e{match['exponent'] or match['power'] or 0}"), match["unit"]
