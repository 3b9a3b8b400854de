"""Reads a laboratory's files with the options that the case gives for them.

The readers are slow to import, so only a case that names such a file imports this module.
"""

import math
import re
from functools import partial

from vi3d.case.build.amounts import kind_for, require_suitable
from vi3d.case.build.context import Context
from vi3d.case.provenance import ListedSample
from vi3d.case.reading.files import cached_reading, table_file
from vi3d.case.schema.common import LaboratoryTable
from vi3d.case.schema.ground import Wells
from vi3d.errors import InputError
from vi3d.properties.chemicals import Chemical
from vi3d.site import Plume
from vi3d.tables.laboratory.layouts.deliverable import LaboratoryRequest
from vi3d.tables.laboratory.media import GASES, GROUNDWATER
from vi3d.tables.laboratory.plume import build_plume
from vi3d.tables.laboratory.reading import LaboratoryResults, read_samples
from vi3d.tables.laboratory.sample import Sample
from vi3d.tables.maps.gis import companions
from vi3d.tables.wells import place_wells
from vi3d.units.conversion import to_si

_READ_WITH = ("name", "cas", "synonyms", "molar_mass", "radioactive_decay", "explosive_limit")


def samples_of(context: Context[LaboratoryTable]) -> LaboratoryResults:
    """The results for all the case's chemicals: groundwater for a source's wells, and otherwise gas."""
    entry, key, notes = context.entry, context.key, context.notes
    if any(math.isnan(chemical.air_diffusivity or 0.0) for chemical in context.chemicals):
        raise InputError  # a chemical is not known, which has been reported in its own place
    medium = getattr(entry, "medium", GROUNDWATER)
    request = LaboratoryRequest(
        results=table_file(entry, key, notes),
        media=(medium,) if medium else GASES,
        locations=table_file(entry.locations, f"{key}.locations", notes) if entry.locations else None,
        sample_list=table_file(entry.sample_list, f"{key}.sample_list", notes) if entry.sample_list else None,
        repeats=entry.repeats,
        site_crs=notes.crs,
    )
    paths = [file.path for file in (request.results, request.locations, request.sample_list) if file]
    if request.locations:
        paths += notes.add_companions(f"{key}.locations.file", companions(request.locations.path))
    temperature = 0.0 if medium == GROUNDWATER else context.settings.site.temperature
    samples = cached_reading(paths, _read, request, as_read(context.chemicals), temperature)
    notes.account_for(key, samples.accounts)
    return samples


def as_read(chemicals: tuple[Chemical, ...]) -> tuple[Chemical, ...]:
    """Only what a reading depends on, so that it is not repeated when other values are varied."""
    return tuple(Chemical(**{name: getattr(chemical, name) for name in _READ_WITH}) for chemical in chemicals)


def plume_of(context: Context[Wells], henry: float) -> Plume:
    """The gas concentration over the water table. Each well is also listed in the notes."""
    table = place_wells(samples_of(context), context.chemical.name, context.site_map)
    context.warn("", *table.warnings)
    for well in table.wells:
        list_sample(context, GROUNDWATER, well)
    for well in table.nested:
        list_sample(context, GROUNDWATER, well, "not used: a well at its place is as high or higher")
    return build_plume(table.wells, henry, context.entry.fade)


def list_sample(
    context: Context, medium: str, sample: Sample, remark: str = "", depth: float | None = None
) -> None:
    """Note a sample as it was read, for `vi3d check` and the report."""
    x, y = (None if math.isnan(value) else value / context.site_map.unit for value in (sample.x, sample.y))
    result = (context.chemical.name, sample.reported, sample.detected, sample.date)
    context.notes.samples.append(ListedSample(context.key, medium, sample.name, *result, x, y, depth, remark))


def _read(
    request: LaboratoryRequest, chemicals: tuple[Chemical, ...], temperature: float
) -> LaboratoryResults:
    return read_samples(request, chemicals, lambda chemical: partial(in_si, chemical, temperature))


def in_si(chemical: Chemical, temperature: float, text: str, kind: str) -> float:
    require_suitable(text, kind, chemical)
    if re.fullmatch(r"\S+ (%|percent)", text, re.IGNORECASE) and not chemical.explosive_limit:
        raise InputError('"%" may be a recovery, so a share of the gas must be in "% vol".')
    return to_si(text, kind_for(chemical, kind), chemical.molar_mass, temperature)
