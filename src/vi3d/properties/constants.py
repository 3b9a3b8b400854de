"""Physical constants, in SI."""

from typing import Any

type Array = Any  # a number or a NumPy array; the formulas treat both alike

GAS_CONSTANT = 8.314462618  # J/(mol·K)
ATMOSPHERE = 101325.0  # Pa
REFERENCE_TEMPERATURE = 298.15  # K, at which the properties of a chemical are tabulated
HOUR = 3600.0
DAY = 86400.0
YEAR = 365.25 * DAY
