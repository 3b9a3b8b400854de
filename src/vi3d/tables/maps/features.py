"""What the readers of maps hand over, whatever the format."""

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
    unit: str | None = None  # of a drawing that states one
