"""The records that the readers of all map formats return."""

from collections.abc import Mapping
from typing import NamedTuple

import shapely


class Feature(NamedTuple):
    geometry: shapely.Geometry | None
    attributes: Mapping[str, object]
    layer: str = ""
    crs: str | None = None  # as the file has it


class Drawing(NamedTuple):
    features: list[Feature]
    unit: str | None = None  # the unit of length, if the drawing states one
