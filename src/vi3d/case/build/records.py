"""The records over time that a case names: those of loggers in its buildings, and of the barometer."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

from vi3d.case.build.context import Context
from vi3d.case.reading.files import cached_reading, table_file
from vi3d.case.reading.quantities import in_usual_unit
from vi3d.case.schema import Settings, common
from vi3d.case.schema import building as schema
from vi3d.site import Series
from vi3d.units.conversion import is_of_kind, to_si

BAROMETER = "site.barometer_series"


@dataclass(frozen=True)
class Records:
    """Each record by the key of its series. Its times count from the start of the run."""

    series: dict[str, Series]
    is_named: bool  # whether the case names any record, even one that could not be read

    def length(self) -> float:
        """The time that all the records cover. A barometer's ends with its last reading."""
        ends = (each.times[-1] if key == BAROMETER else each.end() for key, each in self.series.items())
        return min(filter(None, ends), default=math.nan)


def read_records(
    context: Context[Settings], buildings: Sequence[Context[schema.Building]], volumes: Sequence[float]
) -> Records:
    named = [each for each in _series_keys(context, buildings, volumes) if each[0].entry]
    series = {item.key: _series(item, kind, volume) for item, kind, volume in named}
    if series.get(BAROMETER) and context.settings.time is None:
        context.notes.warn(BAROMETER, "a steady run does not use it. Add [time] for a transient one.")
    return Records({key: each for key, each in series.items() if each}, bool(named))


def warn_of_short_records(records: Records, end: float, context: Context) -> None:
    """Warn of each record that stops before the run does."""
    for key, series in records.series.items():
        if end > _covered(series) * (1 + 1e-9):
            last, end_text = in_usual_unit(series.times[-1], "duration"), in_usual_unit(end, "duration")
            context.notes.warn(
                key, f"ends at {last}. Its last value holds from then to the end of the run, {end_text}."
            )


def _series_keys(
    context: Context[Settings], buildings: Sequence[Context[schema.Building]], volumes: Sequence[float]
) -> Iterator[tuple[Context[common.Series], str, float]]:
    """Each key that may name a record, with the kind of its values and the volume that a flow ventilates."""
    for building, volume in zip(buildings, volumes, strict=True):
        yield building.child("pressure_series"), "pressure", 0.0
        yield building.child("air_exchange_series"), "rate", volume
    yield context.child("site").child("barometer_series"), "barometer", 0.0


@dataclass(frozen=True)
class _FlowsAsRates:
    """Converts as `to_si` does, but takes a flow through a volume for a rate."""

    volume: float

    def __call__(self, text: str, kind: str) -> float:
        if kind == "rate" and is_of_kind(text, "flow"):
            return to_si(text, "flow") / self.volume
        return to_si(text, kind)


def _series(context: Context[common.Series], kind: str, volume: float) -> Series | None:
    from vi3d.tables.series import read_record

    entry, key, notes = context.entry, context.key, context.notes
    with notes.at(key):
        file = table_file(entry, key, notes)
        convert = _FlowsAsRates(volume) if volume > 0 and (entry.column or entry.unit) else to_si
        record = cached_reading(
            [file.path], read_record, file, kind, convert, entry.column, entry.time_unit, entry.time_zone
        )
        notes.account_for(key, [record.account])
        notes.warn(key, *record.warnings)
        if start := record.start:
            notes.first_record = first_key, first = notes.first_record or (key, start)
            if abs(start - first) > timedelta(hours=1):
                cause = f"starts on {start}, and {first_key} on {first}."
                notes.warn(key, f"{cause} Both are taken to start with the run.")
        return record.series
    return None


def _covered(series: Series) -> float:
    """The time that a record covers, if its last value lasts as long as its longest interval."""
    spans = (later - earlier for earlier, later in pairwise(series.times))
    return series.times[-1] + max(spans, default=0.0)
