"""The timeline, the user's own mesh, and the solver's options."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from vi3d.case.build.context import Context
from vi3d.case.build.materials import UNKNOWN, describes_material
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
        mesh.resolution or 1.0, mesh.symmetry, solver.method, solver.max_iterations, options, refine
    )


def timeline_of(context: Context) -> Timeline | None:
    time = context.settings.time
    if time is not None:
        with context.notes.at("time"):
            return Timeline(
                _listed_times(time) if time.output_times else _spaced_times(time, context), time.tolerance
            )
    return None


def _listed_times(time: numerics.Time) -> tuple[float, ...]:
    times = time.output_times or ()
    if time.outputs is not None or time.spacing is not None:
        raise InputError("output_times does not go with outputs or spacing. Give one or the other.")
    if any(later <= earlier for earlier, later in pairwise(times)):
        raise InputError("each must be later than the one before.", key="output_times")
    if time.duration is not None and times[-1] > time.duration * (1 + 1e-12):
        raise InputError(
            "the last is after the end of the run. Remove it, or lengthen the duration.", key="output_times"
        )
    return (
        times
        if time.duration is None or times[-1] >= time.duration * (1 - 1e-12)
        else (*times, time.duration)
    )


def _spaced_times(time: numerics.Time, context: Context) -> tuple[float, ...]:
    if time.duration is None:
        raise InputError('missing. Give it, such as "30 year", or list the output_times.', key="duration")
    count = context.notes.fill("time.outputs", time.outputs, _OUTPUTS, "")
    if context.notes.fill("time.spacing", time.spacing, "even", "") == "even":
        shares = np.arange(1, count + 1) / count
    else:
        shares = np.logspace(0, -3, count)[::-1]
    return tuple((time.duration * shares).tolist())


def mesh_file_of(
    layers: Sequence[Layer], buildings: Sequence[str], sources: Sequence[str], context: Context
) -> MeshFile | None:
    """The user's own mesh, if any. `layers` lack the fringe; `buildings` and `sources` are names."""
    mesh, notes = context.settings.mesh, context.notes
    if mesh.file is None:
        for name in (name for name in _MESH_FILE_KEYS if getattr(mesh, name)):
            notes.refuse(f"mesh.{name}", "belongs to a mesh of your own. Give its file, or remove this.")
        return None
    if not mesh.materials:
        notes.refuse(
            "mesh.materials", "missing. Say what each volume group is made of: { soil = { layer = 1 } }."
        )
    for name in (name for name in ("pavements", "bodies") if getattr(context.settings, name)):
        notes.warn(name, "are not added to your own mesh. Draw them in it.")
    if mesh.resolution not in (None, 1):
        notes.refuse("mesh.resolution", "vi3d does not refine your own mesh. Refine it where it was made.")
    for name, building in zip(buildings, context.settings.buildings, strict=False):
        if building.suction_points:
            key = join(join("buildings", name), "suction_points")
            notes.refuse(key, "are not added to your own mesh. Remove them, or let vi3d make the mesh.")
    return MeshFile(
        path=notes.files.get("mesh.file", notes.folder),
        materials={
            name: _material(group, join("mesh.materials", name), layers, context)
            for name, group in mesh.materials.items()
        },
        ground=mesh.ground,
        floors=_groups(mesh.floors, buildings, "mesh.floors", context),
        sources=_groups(mesh.sources, sources, "mesh.sources", context),
        scale=notes.fill("mesh.scale", mesh.scale, 1.0, "m"),
    )


def _material(group: numerics.Group, key: str, layers: Sequence[Layer], context: Context) -> Material:
    if group.layer is None:
        return context.material_builder(group, key).material()
    numbered = {str(number): layer for number, layer in enumerate(layers, start=1)}
    known = numbered | {
        entry.name: layer for entry, layer in zip(context.settings.layers, layers, strict=True) if entry.name
    }
    if describes_material(group):
        context.notes.refuse(key, "give a layer or a material, not both.")
    elif group.layer not in known:
        context.notes.refuse(
            f"{key}.layer", f'there is no layer "{group.layer}". {suggestion(group.layer, known)}'
        )
    else:
        return known[group.layer].material
    return UNKNOWN


def _groups(
    by_name: Mapping[str, tuple[str, ...] | str], names: Sequence[str], key: str, context: Context
) -> dict[str, tuple[str, ...]]:
    for name in (name for name in by_name if name not in names):
        context.notes.refuse(join(key, name), f"nothing in the case has this name. {suggestion(name, names)}")
    for name in (name for name in names if not by_name.get(name)):
        context.notes.refuse(join(key, name), "missing. Name its groups in your mesh.")
    return {name: (groups,) if isinstance(groups, str) else groups for name, groups in by_name.items()}
