"""The wells of a laboratory's table, each at its place on the site's plan."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from vi3d.errors import located
from vi3d.properties.chemicals import Chemical
from vi3d.tables.account import with_file_name
from vi3d.tables.laboratory.layouts.deliverable import LaboratoryRequest
from vi3d.tables.laboratory.locations.survey import SAME_PLACE
from vi3d.tables.laboratory.media import GROUNDWATER
from vi3d.tables.laboratory.reading import LaboratoryResults, read_samples
from vi3d.tables.laboratory.sample import Sample, strongest
from vi3d.tables.maps.projection import SiteMap
from vi3d.tables.options import Converter, TableFile

Well = Sample  # a sample of groundwater that has been placed on the site


@dataclass(frozen=True)
class WellTable:
    wells: tuple[Well, ...]  # one for each place
    warnings: tuple[str, ...]
    nested: tuple[Well, ...] = ()  # the wells that share their place with one of higher concentration


def read_wells(
    path: str | Path,
    chemical: Chemical,
    to_si: Converter,
    *,
    repeats: str = "latest",
    day_first: bool | None = None,
    sheet: str | None = None,
) -> WellTable:
    """The wells of one chemical in a laboratory's file, for use outside a case."""
    file = TableFile(Path(path), sheet, day_first=day_first)
    request = LaboratoryRequest(file, (GROUNDWATER,), repeats=repeats)
    return place_wells(read_samples(request, [chemical], lambda _: to_si), chemical.name, SiteMap())


def place_wells(samples: LaboratoryResults, chemical: str, site_map: SiteMap) -> WellTable:
    """One chemical's wells at their places on the site. Of several in one borehole, the highest counts."""
    warnings: list[str] = []
    places: dict[tuple[int, int], list[Well]] = defaultdict(list)
    for location, sample in samples.by_chemical[chemical].items():
        with located(place=f'{samples.origin}: "{sample.name}"'):
            x, y = site_map.locate(location.positions, warnings)
        places[round(x / SAME_PLACE), round(y / SAME_PLACE)].append(replace(sample, x=x, y=y))
    wells, nested = [], []
    for nest in places.values():
        wells.append(strongest(nest, water=True))
        nested += [well for well in nest if well is not wells[-1]]
        if len(nest) > 1:
            warnings.append(
                f"{' and '.join(well.name for well in nest)} are at one place; the highest is used."
            )
    if absent := sum(not well.detected for well in wells):
        share = "none of the wells" if absent == len(wells) else f"all but {absent} of {len(wells)} wells"
        warnings.append(f"{chemical} is detected in {share}; a non-detect counts as half its limit.")
    named = with_file_name(samples.file_name, warnings)
    return WellTable(tuple(wells), (*samples.warnings, *named), tuple(nested))
