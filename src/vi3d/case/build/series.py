"""A building's pressure and air exchange over time, from loggers' tables."""

from datetime import datetime, timedelta
from itertools import pairwise

from vi3d.case.build.context import Context
from vi3d.case.notes import CaseNotes
from vi3d.case.reading.files import cached_reading, table_file
from vi3d.case.reading.quantities import in_usual_unit
from vi3d.case.schema import building as schema
from vi3d.site import Series
from vi3d.units.conversion import to_si


def series_of(entry: schema.Series | None, kind: str, key: str, context: Context) -> Series | None:
    """The logger's record of a "pressure" or a "rate", if the case names one."""
    if entry is None:
        return None
    from vi3d.tables.series import read_record

    notes, time = context.notes, context.settings.time
    with notes.at(key):
        file = table_file(entry, key, notes)
        record = cached_reading(
            [file.path], read_record, file, kind, to_si, entry.column, entry.time_unit, entry.time_zone
        )
        notes.account_for(key, [record.account])
        notes.warn(key, *record.warnings)
        _check_start(key, record.start, notes)
        series = record.series
        if time is None:
            notes.warn(key, "a steady run does not use it. Add [time] for a transient one.")
        elif (end := time.duration or max(time.output_times or (0,))) > _covered(series) * (1 + 1e-9):
            last, end_text = in_usual_unit(series.times[-1], "duration"), in_usual_unit(end, "duration")
            notes.warn(
                key, f"ends at {last}. Its last value holds from then to the end of the run, {end_text}."
            )
        return series
    return None


def _check_start(key: str, start: datetime | None, notes: CaseNotes) -> None:
    """Warn if two records start at different times, since both are taken to start with the run."""
    if start is None:
        return
    notes.first_record = first_key, first = notes.first_record or (key, start)
    if abs(start - first) > timedelta(hours=1):
        notes.warn(
            key, f"starts on {start}, and {first_key} on {first}. Both are taken to start with the run."
        )


def _covered(series: Series) -> float:
    """The time that a record covers, if its last value lasts as long as its longest interval."""
    spans = (later - earlier for earlier, later in pairwise(series.times))
    return series.times[-1] + max(spans, default=0.0)
