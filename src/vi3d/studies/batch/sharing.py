"""One mesh for several cases, where that is less work than a mesh for each.

A shared mesh meets the needs of all its cases: it follows every outline of a source that moves over the
bottom, and the thinnest boundary layer of any pressure. Its flow field then serves them all.
"""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace

import numpy as np

from vi3d import meshing
from vi3d.case import Case
from vi3d.errors import InputError
from vi3d.meshing import MeshSpec, Solid, Surface

__all__ = ["Need", "need_of", "shared_designs"]

_MESH, _FLOW, _TRANSPORT = 0.25, 0.42, 0.33  # shares of a run's time
_MOST_GROWTH = 2.0  # of a shared mesh over the largest of its cases' own


@dataclass(frozen=True)
class Need:
    """What must be equal for a case to keep the mesh, then the flow, then the operator of the one before."""

    spec: MeshSpec | None  # None for the user's own mesh, or a site that cannot be meshed
    permeabilities: Hashable
    transport: Hashable
    sides: Hashable  # of the site, where the case fixes them


def need_of(case: Case) -> Need:
    site, spec = case.site, None
    if site.mesh_file is None:
        with suppress(InputError):  # which the solve will report
            spec = meshing.mesh_spec(site)
    materials = tuple(solid.fill for solid in meshing.materials(site).values())
    permeabilities = tuple(getattr(material, "permeability", None) for material in materials)
    pressures = tuple(building.pressure for building in site.buildings)
    return Need(spec, permeabilities, (materials, pressures), (site.x, site.y))


def shared_designs(cases: Mapping[str, Case], needs: Mapping[str, Need]) -> dict[str, MeshSpec]:
    """For those cases that gain by a mesh other than their own."""
    families: dict[Hashable, dict[MeshSpec, list[str]]] = {}
    for key, need in needs.items():
        if need.spec is not None and need.spec.shape == "box":
            solids = tuple(solid for solid in need.spec.solids if not _is_patch(solid))
            spec = replace(need.spec, solids=solids)
            fixed = [getattr(spec, f.name) for f in fields(spec) if f.name not in ("extent", "sizing")]
            families.setdefault((*fixed, need.sides), {}).setdefault(spec, []).append(key)
    shared: dict[str, MeshSpec] = {}
    for family in families.values():
        if len(family) > 1:
            singles = [_party(spec, keys, cases) for spec, keys in family.items()]
            for party in _parties(singles, cases, needs):
                shared |= {key: party.spec for key in party.keys if party not in singles}
    return shared


@dataclass(frozen=True)
class _Party:
    spec: MeshSpec
    keys: tuple[str, ...]
    unknowns: int
    largest: int  # of the meshes that it replaces

    def cost(self, needs: Mapping[str, Need]) -> float:
        flows = len({needs[key].permeabilities for key in self.keys})
        return self.unknowns * (_MESH + _FLOW * flows + _TRANSPORT * len(self.keys))


def _party(spec: MeshSpec, keys: Sequence[str], cases: Mapping[str, Case], largest: int = 0) -> _Party:
    unknowns = meshing.measure(cases[keys[0]].site, spec).unknowns
    return _Party(spec, tuple(keys), unknowns, largest or unknowns)


def _parties(singles: list[_Party], cases: Mapping[str, Case], needs: Mapping[str, Need]) -> list[_Party]:
    """Each joins the one before it for as long as that saves work."""
    parties = singles[:1]
    for single in singles[1:]:
        last = parties[-1]
        spec = _union(last.spec, single.spec)
        if spec.shape == "box":
            both = _party(spec, last.keys + single.keys, cases, max(last.largest, single.largest))
            cheaper = both.cost(needs) < last.cost(needs) + single.cost(needs)
            if cheaper and both.unknowns <= _MOST_GROWTH * both.largest:
                parties[-1] = both
                continue
        parties.append(single)
    return parties


def _is_patch(solid: Solid) -> bool:
    """A source on part of the bottom, which the solver can find without a tag."""
    return isinstance(solid.fill, Surface) and solid.fill.role == "source" and solid.footprint is not None


def _union(first: MeshSpec, second: MeshSpec) -> MeshSpec:
    rules = {
        kind.name: tuple(dict.fromkeys(getattr(first.sizing, kind.name) + getattr(second.sizing, kind.name)))
        for kind in fields(first.sizing)
    }
    sides = np.hstack([first.extent, second.extent])
    extent = tuple(zip(sides.min(axis=1), sides.max(axis=1), strict=True))
    return replace(first, sizing=replace(first.sizing, **rules), extent=extent)
