"""A measured plume, from a table of wells."""

from vi3d.case.build.context import Context
from vi3d.case.build.laboratory import samples_of
from vi3d.case.provenance import ListedSample
from vi3d.case.schema.source import Wells
from vi3d.site import Plume


def plume_of(given: Wells, key: str, henry: float, context: Context) -> Plume:
    from vi3d.tables.plume import build_plume
    from vi3d.tables.wells import place_wells

    notes, chemical, unit = context.notes, context.species.chemical.name, context.site_map.unit
    samples = samples_of(given, key, context.species.all, context.settings.site.temperature, notes)
    table = place_wells(samples, chemical, context.site_map)
    notes.warn(key, *table.warnings)
    for wells, remark in (
        (table.wells, ""),
        (table.nested, "not used: a well at its place is as high or higher"),
    ):
        notes.samples += [
            ListedSample(
                key,
                "groundwater",
                well.name,
                chemical,
                well.concentration * (1 if well.detected else 2),
                well.detected,
                well.date,
                well.x / unit,
                well.y / unit,
                remark=remark,
            )
            for well in wells
        ]
    return build_plume(table.wells, henry, given.fade)
