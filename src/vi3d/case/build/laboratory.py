"""A laboratory's files, read as a table of the case describes them."""

import math
from typing import TYPE_CHECKING

from vi3d.case.notes import Notes
from vi3d.case.reading.files import kept, table_file
from vi3d.case.schema.common import LaboratoryTable
from vi3d.errors import InputError
from vi3d.properties.chemicals import Chemical
from vi3d.units.conversion import to_si

if TYPE_CHECKING:
    from vi3d.tables.laboratory.layouts.delivery import Request
    from vi3d.tables.laboratory.reading import Samples


def samples_of(
    given: LaboratoryTable, key: str, chemicals: tuple[Chemical, ...], temperature: float, notes: Notes
) -> "Samples":
    """All the case's chemicals in one reading: groundwater for a source's wells, and else gas."""
    from vi3d.tables.laboratory.layouts.delivery import Request
    from vi3d.tables.laboratory.media import GASES, GROUNDWATER
    from vi3d.tables.maps.gis import companions

    if any(math.isnan(chemical.air_diffusivity or 0.0) for chemical in chemicals):
        raise InputError  # a chemical is not known, which has been reported in its own place
    medium = getattr(given, "medium", GROUNDWATER)
    request = Request(
        results=table_file(given, key, notes),
        media=(medium,) if medium else GASES,
        locations=table_file(given.locations, f"{key}.locations", notes) if given.locations else None,
        sample_list=table_file(given.sample_list, f"{key}.sample_list", notes) if given.sample_list else None,
        repeats=given.repeats,
        site_crs=notes.crs,
    )
    paths = [each.path for each in (request.results, request.locations, request.sample_list) if each]
    if request.locations:
        paths += notes.add_companions(f"{key}.locations.file", companions(request.locations.path))
    # Only what the reading depends on, so that it is not repeated when other values are varied.
    names = tuple(Chemical(each.name, each.cas, each.synonyms, each.molar_mass) for each in chemicals)
    samples = kept(paths, _read, request, names, 0.0 if medium == GROUNDWATER else temperature)
    notes.account_for(key, samples.accounts)
    return samples


def _read(request: "Request", chemicals: tuple[Chemical, ...], temperature: float) -> "Samples":
    from vi3d.tables.laboratory.reading import read_samples

    return read_samples(
        request,
        chemicals,
        lambda chemical: lambda text, kind: to_si(text, kind, chemical.molar_mass, temperature),
    )
