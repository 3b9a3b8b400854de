"""Parses any product of the units in units.txt, through pint."""

import re
import sys
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

_FACTOR = r"\(*(?:[a-z]+|1)(?:\^-?\d)?(?:\)(?:\^-?\d)?)?"
_PRODUCT = re.compile(rf"{_FACTOR}(?:[*/]{_FACTOR}){{0,5}}")


class ParsedUnit(NamedTuple):
    size: float  # in SI
    dimensions: object


@lru_cache(maxsize=1024)
def parse_unit(plain: str) -> ParsedUnit | None:
    """The size and dimensions of a unit as `spelling.plain_unit` writes it; None if it is not a unit."""
    plain = plain or "1"
    if not _PRODUCT.fullmatch(plain):
        return None
    registry = _registry()
    try:
        unit = registry.parse_units(plain)
        return ParsedUnit(float(registry.get_root_units(unit)[0]), unit.dimensionality)
    except Exception:  # pint passes on whatever its tokenizer and its arithmetic raise
        return None


@cache
def _registry() -> Any:
    # pint imports scipy only to learn whether it is installed, on which nothing here depends.
    hidden = "scipy" not in sys.modules
    if hidden:
        sys.modules["scipy"] = None  # type: ignore[assignment]
    try:
        import pint
    finally:
        if hidden:
            del sys.modules["scipy"]
    return pint.UnitRegistry(str(Path(__file__).with_name("units.txt")))
