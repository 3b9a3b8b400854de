"""The timeline, the user's own mesh, and the solver's options."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vi3d.case.build.context import Context
from vi3d.case.build.materials import UNKNOWN, describes_material, material_of
from vi3d.case.build.records import BAROMETER, Records, check_lengths
from vi3d.case.notes import suggestion
from vi3d.case.reading.keys import join
from vi3d.case.schema import Settings, numerics
from vi3d.errors import InputError
from vi3d.site import Layer, Material, MeshFile, Numerics, Timeline

_OUTPUTS = 20
_MESH_FILE_KEYS = ("scale", "materials", "ground", "floors", "sources")


def numerics_of(settings: Settings) -> Numerics:
    options = {
        name.lstrip("-"): str(value).lower() if isinstance(value, bool) else str(value)
        for name, value in settings.solver.petsc_options.items()
    }
    mesh, solver = settings.mesh, settings.solver
    refine = mesh.resolution is None and mesh.file is None and settings.time is None
    return Numerics(
        mesh.resolution or 1.0,
        mesh.symmetry,
        solver.method,
        solver.max_iterations,
        options,
        refine,
        mesh.cracks or "equivalent",
        mesh.error_estimate is not False,
        mesh.tolerance,
    )


def timeline_of(context: Context[numerics.Time], records: Records) -> Timeline | None:
    time = context.entry
    with context.noting_problems():
        listed = time.output_times
        times = _listed_times(time, listed) if listed else _spaced_times(context, records)
        check_lengths(records, times[-1], context)
        snapshots = _snapshots(len(times), numerics.SNAPSHOTS if time.snapshots is None else time.snapshots)
        return Timeline(times, time.tolerance, time.initial or "clean", time.method or "reduced", snapshots)
    return None


def _snapshots(outputs: int, most: int) -> tuple[int, ...] | None:
    """The numbers of the output times with fields, evenly spread and ending with the last. None is all."""
    return None if outputs <= most else tuple((count + 1) * outputs // most - 1 for count in range(most))


def _listed_times(time: numerics.Time, times: tuple[float, ...]) -> tuple[float, ...]:
    if time.outputs is not None or time.spacing is not None:
        raise InputError("output_times does not go with outputs or spacing. Give one or the other.")
    if any(later <= earlier for earlier, later in pairwise(times)):
        raise InputError("each must be later than the one before.", key="output_times")
    if time.duration is not None and times[-1] > time.duration * (1 + 1e-12):
        raise InputError(
            "the last is after the end of the run. Remove it, or lengthen the duration.", key="output_times"
        )
    if time.duration is None or times[-1] >= time.duration * (1 - 1e-12):
        return times
    return (*times, time.duration)


def _spaced_times(context: Context[numerics.Time], records: Records) -> tuple[float, ...]:
    time = context.entry
    duration = context.fill("duration", records.length(), "computed: as long as all records last")
    if time.duration is None and math.isnan(duration):
        if records.has_failed:
            raise InputError  # the records could not be read, which has been noted
        raise InputError('missing. Give it, such as "30 year", or list the output_times.', key="duration")
    follows_records = time.duration is None or time.initial == "steady" or BAROMETER in records.series
    follows_records |= context.settings.weather is not None
    if records.series and follows_records and time.spacing != "logarithmic" and duration > 0:
        count = context.fill("outputs", _readings_in(duration, records), "computed: from the readings")
    else:
        count = context.fill("outputs", _OUTPUTS)
    if context.fill("spacing", "even") == "even":
        shares = np.arange(1, count + 1) / count
    else:
        shares = np.logspace(0, -3, count)[::-1]
    return tuple((duration * shares).tolist())


def _readings_in(duration: float, records: Records) -> int:
    """The number of outputs that shows each reading of the densest record or, if too many, each n-th."""
    intervals = [np.median(np.diff(series.times)) for series in records.series.values() if series.times[1:]]
    readings = round(duration / min(intervals, default=duration))
    if readings < _OUTPUTS:
        return max(readings, 1) * math.ceil(_OUTPUTS / max(readings, 1))
    return round(readings / math.ceil(readings / numerics.MOST_OUTPUTS))


def mesh_file_of(
    context: Context[numerics.Mesh], layers: Sequence[Layer], buildings: list[Context], sources: list[Context]
) -> MeshFile | None:
    """The user's own mesh, if any. `layers` lack the fringe."""
    mesh, notes = context.entry, context.notes
    if mesh.tolerance and (mesh.file or context.settings.time):
        mend = "vi3d does not refine your own mesh." if mesh.file else "is for steady runs. Use --tolerance."
        context.refuse("tolerance", mend)
    if mesh.file is None:
        for name in (name for name in _MESH_FILE_KEYS if getattr(mesh, name)):
            context.refuse(name, "belongs to a mesh of your own. Give its file, or remove this.")
        return None
    if not mesh.materials:
        context.refuse(
            "materials", "missing. Say what each volume group is made of: { soil = { layer = 1 } }."
        )
    for name in (name for name in ("pavements", "bodies") if getattr(context.settings, name)):
        notes.warn(name, "are not added to your own mesh. Draw them in it.")
    if mesh.resolution not in (None, 1):
        context.refuse("resolution", "vi3d does not refine your own mesh. Refine it where it was made.")
    for building in buildings:
        if any(drain.center for drain in building.entry.drains):
            key = join(join("buildings", building.name), "drains")
            notes.refuse(key, "their pits are not added to your own mesh. Let vi3d make the mesh.")
        if building.entry.suction_points:
            key = join(join("buildings", building.name), "suction_points")
            notes.refuse(key, "are not added to your own mesh. Remove them, or let vi3d make the mesh.")
    return MeshFile(
        path=notes.files.get("mesh.file", notes.folder),
        materials={
            name: _material(context.of(group, join("mesh.materials", name)), layers)
            for name, group in mesh.materials.items()
        },
        ground=mesh.ground,
        floors=_groups(context, "floors", buildings),
        sources=_groups(context, "sources", sources),
        scale=context.fill("scale", context.site_map.bare_unit),
    )


def _material(context: Context[numerics.Group], layers: Sequence[Layer]) -> Material:
    group = context.entry
    if group.layer is None:
        return material_of(context)
    numbered = {str(number): layer for number, layer in enumerate(layers, start=1)}
    known = numbered | {
        entry.name: layer for entry, layer in zip(context.settings.layers, layers, strict=True) if entry.name
    }
    if describes_material(group):
        context.refuse("", "give a layer or a material, not both.")
    elif group.layer not in known:
        context.refuse("layer", f'there is no layer "{group.layer}". {suggestion(group.layer, known)}')
    else:
        return known[group.layer].material
    return UNKNOWN


def _groups(context: Context[numerics.Mesh], key: str, items: list[Context]) -> dict[str, tuple[str, ...]]:
    by_name, names = getattr(context.entry, key), [item.name for item in items]
    for name in (name for name in by_name if name not in names):
        context.refuse(join(key, name), f"nothing in the case has this name. {suggestion(name, names)}")
    for name in (name for name in names if not by_name.get(name)):
        context.refuse(join(key, name), "missing. Name its groups in your mesh.")
    return {name: (groups,) if isinstance(groups, str) else groups for name, groups in by_name.items()}
