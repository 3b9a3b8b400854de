"""The date and time of each of a logger's rows, gathered from all the columns that hold a part of it."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta

from vi3d.properties.constants import DAY
from vi3d.properties.names import plain
from vi3d.tables.files.cells import Cell, Row
from vi3d.tables.grid import InputColumn, InputTable
from vi3d.tables.grid.dates import is_serial_date


def calendar_columns(table: InputTable) -> dict[str, InputColumn]:
    """The columns of year, month and day, with any of hour and minute; empty unless it has the three."""
    columns = {plain(column.name): column for column in table.matching("time", "month")}
    columns = {name: columns[name] for name in ("year", "month", "day", "hour", "minute") if name in columns}
    return columns if {"year", "month", "day"} <= columns.keys() else {}


def time_of_day(table: InputTable, column: InputColumn) -> Callable[[float], float] | None:
    """The conversion to seconds for a column that holds hours, hhmm or fractions of a day; otherwise None."""
    texts = table.texts(column)
    if plain(column.name) == "hour":
        is_hour = all(text.isdigit() and int(text) <= 24 for text in texts)
        return (lambda hour: 3600 * hour) if is_hour else None
    if all(re.fullmatch(r"0([.,]\d+)?|\d([.,]\d+)?[eE]-\d+", text) for text in texts):
        return lambda fraction: DAY * fraction
    if all(re.fullmatch(r"(([01]?\d|2[0-4])?[0-5])?\d", text) for text in texts) and max(map(len, texts)) > 2:
        return lambda hhmm: 3600 * (hhmm // 100) + 60 * (hhmm % 100)
    return None


def stamps_of(table: InputTable, rows: list[Row], date: InputColumn, clock: InputColumn | None) -> list[Cell]:
    """The date and time of each row as one cell. A row with only a time takes the date above it."""
    suffixes = [*table.every("half of the day"), *table.every("time zone")]
    calendar, seconds = calendar_columns(table), time_of_day(table, clock) if clock else None
    stamps: list[Cell] = []
    day: Cell = ""
    for row in rows:
        moment = _time_text(table, row, clock, seconds) if clock else ""
        if calendar:
            numbers = {name: table.text(row, table.use(column, name)) for name, column in calendar.items()}
            day = "{year}-{month}-{day}".format_map(numbers)
            moment = moment or f"{numbers.get('hour', 0)}:{numbers.get('minute', '0'):0>2}"
        else:
            day = row.cells[date.position] or (day if moment else "")
        words = [text for text in (moment, *(table.text(row, suffix) for suffix in suffixes)) if text]
        stamps.append(" ".join([_day_text(table, row, date, day, bool(moment)), *words]) if words else day)
    return stamps


def _time_text(
    table: InputTable, row: Row, clock: InputColumn, seconds: Callable[[float], float] | None
) -> str:
    if isinstance(cell := row.cells[clock.position], datetime):
        return f"{cell:%H:%M:%S}"
    if seconds is None or cell == "":
        return table.text(row, clock)
    span = timedelta(seconds=round(seconds(table.number(row, clock))))
    return "24:00" if span.days else str(span)


def _day_text(table: InputTable, row: Row, date: InputColumn, day: Cell, time_follows: bool) -> str:
    if isinstance(day, float) or (isinstance(day, str) and is_serial_date(day)):
        day = table.dates([(row, day)], date)[0][0]
    if isinstance(day, datetime):
        return f"{day:%Y-%m-%d}" if time_follows else f"{day:%Y-%m-%d %H:%M:%S}"
    return str(day)
