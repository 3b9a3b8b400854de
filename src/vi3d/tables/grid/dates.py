"""Dates and clock times as loggers and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from vi3d.errors import InputError
from vi3d.properties.constants import DAY
from vi3d.tables.files.cells import Cell
from vi3d.units.numbers import parse_decimal

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
_STAMP = re.compile(
    rf"(?P<date>.+?)(?:(?:t|,? )(?P<clock>{_CLOCK}) ?(?P<zone>[a-z]{{1,4}}|[-+]\d\d:?\d\d)?)?"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ](?!24)\d\d:\d\d(:\d\d)?")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6}
_ZONES |= {"pst": -8, "pdt": -7, "cet": 1, "cest": 2, "bst": 1}  # hours ahead of UTC
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def parse_date(cell: Cell, day_first: bool) -> datetime:
    """The date and time in a cell, in UTC if it names a zone. `day_first` only settles 01/02/2024."""
    if isinstance(cell, datetime):
        return cell
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    try:
        if _ISO.fullmatch(text):  # by far the quickest, for a logger's long record
            return datetime.fromisoformat(text)
        if re.fullmatch(r"(19|20)\d{10}(\d\d)?", text):  # digits alone, from the year to the minute
            return datetime.fromisoformat(f"{text[:8]}T{text[8:]}")
        if is_serial_date(text):
            return _SPREADSHEET_EPOCH + timedelta(seconds=round(parse_decimal(text) * DAY))
        return _parse(text.lower(), day_first)
    except (KeyError, ValueError, OverflowError):
        raise InputError(
            f'"{text[:40]}" is not a date. Write it as 2024-03-31 or 2024-03-31 14:30.'
        ) from None


def typed_date(text: str) -> datetime:
    """A date that a case gives, whose day and month must be beyond doubt."""
    readings = set()
    for day_first in (True, False):
        with suppress(InputError):
            readings.add(parse_date(text.strip(), day_first))
    if len(readings) != 1 or not 1800 < min(readings).year < 2200:
        raise InputError(f'"{text[:40]}" is not one clear date. Write it as 2024-03-31 or 2024-03-31 14:30.')
    return readings.pop()


def is_serial_date(text: str) -> bool:
    """Whether a text could be a spreadsheet's count of days, for a date from 1954 on."""
    return bool(re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text))


def clock_seconds(text: str) -> float | None:
    """The seconds in a time such as 14:30 or 2:30:00 PM; None if the text is no such time."""
    match = re.fullmatch(_CLOCK, text.lower())
    if not match or (match[4] and int(match[1]) > 12):
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + parse_decimal(match[3] or "0")


def _parse(text: str, day_first: bool) -> datetime:
    match = _STAMP.fullmatch(text)
    seconds = clock_seconds(match["clock"] or "0:00") if match else None
    if not match or seconds is None or seconds > DAY:
        raise ValueError(text)
    moment = _day(match["date"], day_first) + timedelta(seconds=seconds)
    if match["zone"] and match["zone"][0] in "+-":
        return moment.replace(tzinfo=datetime.strptime(match["zone"], "%z").tzinfo).astimezone(UTC)
    return moment.replace(tzinfo=UTC) - timedelta(hours=_ZONES[match["zone"]]) if match["zone"] else moment


def _day(text: str, day_first: bool) -> datetime:
    if re.fullmatch(r"\d{8}", text):
        return datetime.fromisoformat(text)
    first, second, third = re.split(r"[-/., ]+", text.rstrip("."))
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif second.isalpha() or (first.isdigit() and (day_first or "." in text)):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    if len(year) not in (2, 4):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    month_number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    return datetime(century + int(year), month_number, int(day))
