"""A measured plume, from a table of wells."""

from vi3d.case.build.context import Context
from vi3d.case.build.laboratory import samples_of
from vi3d.case.schema.source import Wells
from vi3d.site import Plume


def plume_of(entry: Wells, key: str, henry: float, context: Context) -> Plume:
    """The gas concentration over the water table. Each well is also listed in the notes."""
    from vi3d.tables.laboratory.plume import build_plume
    from vi3d.tables.wells import place_wells

    samples = samples_of(entry, key, context.species.all, context.settings.site.temperature, context.notes)
    table = place_wells(samples, context.species.chemical.name, context.site_map)
    context.notes.warn(key, *table.warnings)
    for well in table.wells:
        context.list_sample(key, "groundwater", well)
    for well in table.nested:
        context.list_sample(key, "groundwater", well, "not used: a well at its place is as high or higher")
    return build_plume(table.wells, henry, entry.fade)
