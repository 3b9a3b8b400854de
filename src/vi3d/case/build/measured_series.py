"""Gives each building its measured series of indoor air, on the clock of the run."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from vi3d.case.build.context import Context
from vi3d.case.build.laboratory import as_read, in_si
from vi3d.case.build.records import Records
from vi3d.case.reading.files import cached_reading, table_file
from vi3d.case.schema import building, common
from vi3d.properties.chemicals import Chemical
from vi3d.site import MeasuredSeries, Site
from vi3d.tables.indoor_series import IndoorRecord, read_indoor_record
from vi3d.tables.options import TableFile


def with_measured_series(site: Site, items: Sequence[Context[building.Building]], records: Records) -> Site:
    buildings = list(site.buildings)
    for number, item in enumerate(items):
        if (context := item.child("measured_series")).entry:
            with context.noting_problems():
                buildings[number] = replace(
                    buildings[number], measured_series=_series(context, site, records)
                )
    return replace(site, buildings=tuple(buildings))


def _series(context: Context[common.Series], site: Site, records: Records) -> MeasuredSeries | None:
    entry, file = context.entry, table_file(context.entry, context.key, context.notes)
    options = entry.column, entry.time_unit, entry.time_zone
    record = cached_reading([file.path], _read, file, as_read(context.chemicals), site.temperature, *options)
    context.notes.account_for(context.key, [record.account])
    context.warn("", *record.warnings)
    if (series := record.by_chemical.get(context.chemical.name)) is None:
        context.warn("", f"has no result for {context.chemical.name}.")
        return None
    if site.timeline is None:
        context.warn(
            "", "a steady run only checks its verdict against their mean. Add [time] to compare them."
        )
        return series
    if record.start and records.start:
        delay = (record.start - records.start).total_seconds()
        series = replace(series, times=tuple(time + delay for time in series.times))
    elif record.dated:
        cause = "its day and month cannot be told apart" if records.start else "no other record has dates"
        context.warn("", f"{cause}, so its first sample is taken to be at the start of the run.")
    if outside := sum(not 0 <= time <= site.timeline.output_times[-1] for time in series.times):
        context.warn(
            "", f"{outside} of its {len(series.times)} samples lie outside the run, and are not compared."
        )
    return series


def _read(
    file: TableFile, chemicals: tuple[Chemical, ...], temperature: float, *options: str | None
) -> IndoorRecord:
    return read_indoor_record(
        file, chemicals, lambda chemical: partial(in_si, chemical, temperature), *options
    )
