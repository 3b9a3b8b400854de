"""A building's pressure and air exchange over time, from loggers' tables."""

from datetime import datetime, timedelta
from itertools import pairwise

from vi3d.case.build.context import Context
from vi3d.case.notes import Notes
from vi3d.case.reading.files import kept, table_file
from vi3d.case.reading.quantities import written
from vi3d.case.schema import building as schema
from vi3d.site import Series
from vi3d.units.conversion import to_si


def logged(given: schema.Series | None, kind: str, key: str, context: Context) -> Series | None:
    """The record of a "pressure" or a "rate", if the case names one."""
    if given is None:
        return None
    from vi3d.tables.series import read_record

    notes, time = context.notes, context.settings.time
    with notes.at(key):
        file = table_file(given, key, notes)
        record = kept(
            [file.path], read_record, file, kind, to_si, given.column, given.time_unit, given.time_zone
        )
        notes.account_for(key, [record.account])
        notes.warn(key, *record.warnings)
        _check_start(key, record.start, notes)
        series = record.series
        if time is None:
            notes.warn(key, "a steady run does not use it. Add [time] for a transient one.")
        elif (end := time.duration or max(time.output_times or (0,))) > _covered(series) * (1 + 1e-9):
            last, end_text = written(series.times[-1], "duration"), written(end, "duration")
            notes.warn(
                key, f"ends at {last}. Its last value holds from then to the end of the run, {end_text}."
            )
        return series
    return None


def _check_start(key: str, start: datetime | None, notes: Notes) -> None:
    """Every record starts with the run, which puts two of different dates out of step."""
    if start is None:
        return
    notes.first_record = first_key, first = notes.first_record or (key, start)
    if abs(start - first) > timedelta(hours=1):
        notes.warn(
            key, f"starts on {start}, and {first_key} on {first}. Both are taken to start with the run."
        )


def _covered(series: Series) -> float:
    """The end of the record, if its last value lasts as long as the longest before it."""
    spans = (later - earlier for earlier, later in pairwise(series.times))
    return series.times[-1] + max(spans, default=0.0)
