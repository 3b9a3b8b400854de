"""The units of plan coordinates: metres, the two kinds of foot, and degrees."""

import math
import re
from collections.abc import Sequence

from vi3d.properties.names import plain
from vi3d.units.conversion import unit_size
from vi3d.units.kinds import FOOT

_SURVEY_FOOT = 1200 / 3937  # m


def coordinate_unit_size(unit: str) -> float:
    """The length in metres of a unit of coordinates, which may also be the US survey foot."""
    if re.fullmatch(r"(us(survey)?|survey|us?s)(ft|f[eo]{2}t)|(ft|f[eo]{2}t)us(survey)?", plain(unit)):
        return _SURVEY_FOOT
    return unit_size(unit, "length")


def is_foot(size: float) -> bool:
    """Whether a length in metres is the international foot or the US survey foot."""
    return math.isclose(size, FOOT, rel_tol=1e-4)


def same_foot(size: float, system_size: float) -> float:
    """The size of a unit within a map system, where "ft" means that system's foot.

    The US survey foot is 2 ppm longer than the international one, which can move a site by a metre.
    """
    return system_size if math.isclose(size, FOOT) and is_foot(system_size) else size


def looks_like_degrees(points: Sequence[tuple[float, float]], *, typed: bool = False) -> bool:
    """Whether points are within the range of longitude and latitude, and too close together for metres.

    `typed` is for the coordinates in a case file. They may describe something small, so only a spread
    under 2 cm counts there, and the number of decimals does not.
    """
    if not points:
        return False
    xs, ys = zip(*points, strict=True)
    lesser, greater = sorted((max(map(abs, xs)), max(map(abs, ys))))
    if lesser > 90 or greater > 180:
        return False
    spread = max(max(xs) - min(xs), max(ys) - min(ys))
    if typed:
        return 0 < spread < 0.02 and greater > 1
    # Nobody surveys in metres to a hundredth of a millimetre.
    precise = all(round(value, 4) != value for value in points[0])
    return precise if spread == 0 else spread < 0.2 or (precise and spread < 2 and greater > 10)
