"""Reads a laboratory's files with the options that the case gives for them."""

import math
from typing import TYPE_CHECKING

from vi3d.case.notes import CaseNotes
from vi3d.case.reading.files import cached_reading, table_file
from vi3d.case.schema.common import LaboratoryTable
from vi3d.errors import InputError
from vi3d.properties.chemicals import Chemical
from vi3d.units.conversion import to_si

if TYPE_CHECKING:
    from vi3d.tables.laboratory.layouts.deliverable import LaboratoryRequest
    from vi3d.tables.laboratory.reading import LaboratoryResults


def samples_of(
    entry: LaboratoryTable, key: str, chemicals: tuple[Chemical, ...], temperature: float, notes: CaseNotes
) -> "LaboratoryResults":
    """The results for all the case's chemicals: groundwater for a source's wells, and otherwise gas."""
    from vi3d.tables.laboratory.layouts.deliverable import LaboratoryRequest
    from vi3d.tables.laboratory.media import GASES, GROUNDWATER
    from vi3d.tables.maps.gis import companions

    if any(math.isnan(chemical.air_diffusivity or 0.0) for chemical in chemicals):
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
    # Only what the reading depends on, so that it is not repeated when other values are varied.
    names = tuple(
        Chemical(chemical.name, chemical.cas, chemical.synonyms, chemical.molar_mass)
        for chemical in chemicals
    )
    samples = cached_reading(paths, _read, request, names, 0.0 if medium == GROUNDWATER else temperature)
    notes.account_for(key, samples.accounts)
    return samples


def _read(
    request: "LaboratoryRequest", chemicals: tuple[Chemical, ...], temperature: float
) -> "LaboratoryResults":
    from vi3d.tables.laboratory.reading import read_samples

    return read_samples(
        request,
        chemicals,
        lambda chemical: lambda text, kind: to_si(text, kind, chemical.molar_mass, temperature),
    )
