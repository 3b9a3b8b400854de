"""The layouts in which weather is saved: NOAA's LCD, ISD and GHCNh, EPW, and plain tables."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from vi3d.properties.names import plain
from vi3d.tables.files.cells import Row
from vi3d.tables.grid import InputColumn, InputTable
from vi3d.tables.grid.filters import check_options, filtered
from vi3d.tables.grid.finding import find_headings, named_sheets, only_table
from vi3d.tables.grid.sheets import Sheet, read_sheets
from vi3d.tables.options import TableFile

BAROMETERS = ("station pressure", "barometer", "altimeter setting", "sea-level pressure")  # the best first
ROLES = ("temperature", "indoor temperature", "wind", *BAROMETERS)
SUSPECT = "suspect"  # stands for the text of a value that the station's own checks rejected

_METRIC = {"temperature": "°C", "wind": "m/s"} | dict.fromkeys(BAROMETERS, "hPa")
_CUSTOMARY = {"temperature": "°F", "wind": "mph"} | dict.fromkeys(BAROMETERS, "inHg")
_REJECTED = re.compile("[2367a-z]")  # NOAA's quality codes for suspect and erroneous values
_EPW_FIELDS = {0: "year", 1: "month", 2: "day", 3: "hour", 6: "dry bulb", 9: "station pressure", 21: "wind"}
# Where ISD keeps each value: the heading, and the place among its fields. The quality code comes next.
_ISD_FIELDS = {
    "temperature": ("tmp", 0),
    "wind": ("wnd", 3),
    "station pressure": ("ma1", 2),
    "altimeter setting": ("ma1", 0),
    "sea-level pressure": ("slp", 0),
}


@dataclass(frozen=True)
class Channel:
    """A quantity in a column."""

    role: str
    column: InputColumn
    text: Callable[[Row], str]  # of the number in a row; empty if there is none
    unit: str = ""  # as the layout has it, for a heading that names none


@dataclass(frozen=True)
class Layout:
    table: InputTable
    name: str = ""  # empty for a plain table
    clock: Literal["UTC", "local standard time", ""] = ""
    channels: list[Channel] = field(default_factory=list)


def layout_of(file: TableFile) -> Layout:
    sheets = named_sheets(file, read_sheets(file, "weather"))
    if epw := next((sheet for sheet in sheets if _is_epw(sheet)), None):
        return _epw(epw)
    headings = find_headings(sheets, ("date|time", "temperature"))
    table = only_table(file, sheets, headings, 'a "date" or a "time", a "temperature" and a "wind"')
    named = {plain(column.heading): column for column in table.columns}
    if {"tmp", "wnd"} <= named.keys() and any("," in text for text in table.texts(named["wnd"])):
        return _isd(table, named)
    if any(name.startswith("hourlydrybulb") for name in named):
        return _lcd(table)
    if "temperaturequalitycode" in named:
        return _ghcnh(table, named)
    return Layout(table, channels=_channels(table, {}, lambda column, row: table.stated(row, column)))


def _channels(
    table: InputTable, units: dict[str, str], text: Callable[[InputColumn, Row], str]
) -> list[Channel]:
    columns = (column for role in ROLES for column in table.preferred(role))
    return [Channel(each.role, each, partial(text, each), units.get(each.role, "")) for each in columns]


def _is_epw(sheet: Sheet) -> bool:
    return {"location", "dataperiods"} <= {plain(row.text(0)) for row in sheet.head[:12]}


def _epw(sheet: Sheet) -> Layout:
    """EnergyPlus's file has eight rows about the station, no headings, and each field in a fixed place."""
    first = next(index for index, row in enumerate(sheet.head) if plain(row.text(0)) == "dataperiods") + 1
    columns = sheet.columns([_EPW_FIELDS.get(position, "") for position in range(max(_EPW_FIELDS) + 1)])
    rows = [Row(row.number, tuple(map(row.cell, range(len(columns))))) for row in sheet.rows[first:]]
    columns = [column for column in columns if column.heading]
    table = filtered(InputTable(sheet.file, sheet.name, sheet.separator, columns, rows, total=len(rows)))
    check_options(sheet.file, [table])
    units = _METRIC | {"station pressure": "Pa"}
    channels = _channels(table, units, lambda column, row: table.stated(row, column))
    return Layout(table, "EPW", "local standard time", channels)


def _isd(table: InputTable, named: dict[str, InputColumn]) -> Layout:
    def tenths(column: InputColumn, place: int, row: Row) -> str:
        fields = table.text(row, column).split(",")
        if "C" in fields[place - 1 : place]:  # the wind's type says that it is calm
            return "0"
        number, quality = [*fields[place : place + 2], "", ""][:2]
        if re.fullmatch(r"\+?9{4,}|", number):
            return ""
        return SUSPECT if _REJECTED.fullmatch(quality) else f"{number}e-1"

    channels = [
        Channel(role, named[heading], partial(tenths, named[heading], place), _METRIC[role])
        for role, (heading, place) in _ISD_FIELDS.items()
        if heading in named and named[heading].role != "ignore"
    ]
    return Layout(table, "NOAA's global hourly data (ISD)", "UTC", channels)


def _lcd(table: InputTable) -> Layout:
    """Both versions have the same headings and name no units. The size of the pressures tells them apart."""

    def unmarked(column: InputColumn, row: Row) -> str:
        text = table.stated(row, column)
        return SUSPECT if text.endswith("s") else text.rstrip("V*T")

    texts = (text for column in table.matching(*BAROMETERS) for text in table.texts(column))
    digits = sorted(len(whole[0]) for text in texts if (whole := re.match(r"\d+", text)))
    stations = [text for column in table.matching("station") for text in table.texts(column)]
    if digits:
        units = _METRIC if digits[len(digits) // 2] > 2 else _CUSTOMARY
    elif stations:  # the second version names them as GHCN does
        units = _METRIC if re.fullmatch(r"[A-Z]{2}\w{9}", stations[0]) else _CUSTOMARY
    else:
        units = {}
    name = "NOAA's Local Climatological Data"
    return Layout(table, name, "local standard time", _channels(table, units, unmarked))


def _ghcnh(table: InputTable, named: dict[str, InputColumn]) -> Layout:
    def accepted(column: InputColumn, row: Row) -> str:
        text, quality = table.stated(row, column), table.text(row, codes.get(column))
        return SUSPECT if text and _REJECTED.fullmatch(quality) else text

    codes = {column: named.get(plain(column.heading) + "qualitycode") for column in table.matching(*ROLES)}
    return Layout(table, "NOAA's GHCN-hourly", "UTC", _channels(table, _METRIC, accepted))
