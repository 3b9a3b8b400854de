"""The keys of the weather, and of the envelope through which it acts on a building."""

from functools import partial
from typing import Literal

from vi3d.case.schema.common import Spreadsheet, size
from vi3d.case.schema.parameters import SchemaTable, option, parameter

USUAL_ACH50, MOST_ACH50 = (0.3, 40.0), 200.0

_fan = partial(parameter, kind="flow", least=0, most=1e4, otherwise="0")


class Weather(Spreadsheet):
    """A station's [weather](weather.md): a file of NOAA's, an EPW file, or any table of temperature, wind and
    barometer. It acts on each building that has an `envelope`. A steady run uses the means.
    """

    start: str | None = option('The first day to use, such as "2024-01-15".', otherwise="the first reading")
    end: str | None = option("The last day to use.", otherwise="the last reading")
    barometer: bool | None = option(
        "Whether its barometer pumps the soil gas in a transient run.", otherwise="`true`"
    )
    longest_gap: float | None = parameter(
        "The longest gap in the readings that may be bridged.", "duration", above=0, otherwise="7 d"
    )
    time_unit: str | None = option('Unit of an elapsed time whose heading names none, such as "h".')
    time_zone: str | None = option(
        'Time zone of the site, such as "America/Denver". A plain table is then taken to follow its clocks.',
        otherwise="the file's own clock",
    )


class Envelope(SchemaTable):
    """The shell of a building, through which the [weather](weather.md) gives whichever of `pressure` and
    `air_exchange` the building lacks. Give `storeys` or `height`, and one of `leakage`, `ach50` and
    `leakage_area`.
    """

    storeys: float | None = parameter(
        "Storeys above grade, of 2.5 m each.", "number", least=0.2, most=100, usual=(1, 4)
    )
    height: float | None = size(
        "Height of the highest ceiling above grade.", least=0.5, most=250, usual=(2, 12)
    )
    leakage: Literal["tight", "average", "leaky"] | None = option("Stands for an `ach50` of 3, 7 or 15.")
    ach50: float | None = parameter(
        "Changes of the building's `volume` an hour at 50 Pa, from a blower door.",
        "number",
        least=0.01,
        most=MOST_ACH50,
        usual=USUAL_ACH50,
    )
    leakage_area: float | None = parameter(
        'Effective leakage area at 4 Pa, such as "500 cm^2".', "area", least=1e-5, most=1e3
    )
    shelter: int | None = option(
        "1 in the open, 2 for a lone rural house, 3 with buildings across the street, 4 on a large lot in "
        "town, 5 with buildings right beside it.",
        least=1,
        most=5,
        otherwise="3",
    )
    indoor_temperature: float | None = parameter(
        "Temperature of the indoor air.",
        "temperature",
        least=243.15,
        most=323.15,
        usual=(278.15, 303.15),
        otherwise="that of the weather's table, or 21 °C",
    )
    exhaust: float | None = _fan("Mean flow of the fans that blow air out.")
    supply: float | None = _fan("Mean flow of the fans that blow outdoor air in.")
    wind_coefficient: float | None = parameter(
        "Indoor pressure over the dynamic pressure of the wind at the eaves.",
        "number",
        least=-1,
        most=1,
        otherwise="-0.2",
    )
