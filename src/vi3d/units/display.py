"""The units of practice, and numbers as people read them."""

import math
from collections.abc import Callable

from vi3d.site import Building, Probe

__all__ = [
    "DAY",
    "LITRES_PER_MINUTE",
    "MICROGRAM",
    "YEAR",
    "duration",
    "measured_text",
    "rounded",
    "time_unit",
    "typeset",
]

MICROGRAM = 1e-9  # kg
LITRES_PER_MINUTE = 1e-3 / 60  # m³/s
DAY = 86400.0  # s
YEAR = 365.25 * DAY

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def rounded(value: float, digits: int = 4) -> str:
    """Plain text with no thousands separator: 1234, 0.01234, 1.234e-05."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    value = float(f"{value:.{digits}g}")
    if not 0.01 <= abs(value) < 1e6:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def typeset(value: float, digits: int = 2) -> str:
    """For figures: 1200, 0.012, 1.2×10⁻⁵, 10⁶."""
    value = float(f"{value:.{digits}g}") + 0.0
    if value == 0 or not math.isfinite(value) or 0.01 <= abs(value) < 1e4:
        return f"{value:g}".replace("-", "−")
    mantissa, exponent = f"{value:.{digits}e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}×".replace("-", "−")
    return f"{factor}10{str(int(exponent)).translate(_RAISED)}"


def measured_text(item: Building | Probe, shown: Callable[[float], str] = rounded) -> str:
    """What was measured there, in µg/m³: a value, the limit of a non-detect after "<", or nothing."""
    if item.detection_limit is not None:
        return f"<{shown(item.detection_limit / MICROGRAM)}"
    return "" if item.measured is None else shown(item.measured / MICROGRAM)


def time_unit(seconds: float) -> tuple[str, float]:
    """The name and the length of the unit that suits a span of time."""
    units = (("years", YEAR), ("days", DAY), ("hours", 3600.0), ("minutes", 60.0))
    return next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1.0))


def duration(seconds: float) -> str:
    name, length = time_unit(seconds)
    return f"{float(f'{seconds / length:.3g}'):g} {name}"
