"""The chain rule: a gradient by the coefficients and the faces, times the change that a nudge makes."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import shapely
from mpi4py import MPI
from shapely import Polygon

from vi3d.meshing import Floats, Solid, materials
from vi3d.meshing.solids import solids
from vi3d.parallel import check_interrupt
from vi3d.site import Material, Site
from vi3d.site.species import with_parts_changed
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.physics.darcy import Flow
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.oxygen import oxygen_view
from vi3d.solver.physics.transport import held_by_sources
from vi3d.solver.sensitivity import coefficients
from vi3d.solver.sensitivity.coefficients import Coefficients
from vi3d.solver.sensitivity.faces import Faces, KinkError
from vi3d.solver.sensitivity.forces import vertices
from vi3d.solver.sensitivity.gradient import GAS, Gradient


@dataclass(frozen=True, eq=False)
class _Reading:
    """What the equations take from one site."""

    views: dict[str, Site]  # by species, with the oxygen
    coefficients: dict[str, Coefficients]
    solids: list[Solid]  # and then the buried sources


class ChainRule:
    """Gives the change in some goals of a solved site as it is nudged. Every method is collective."""

    def __init__(self, domain: Domain, site: Site, flow: Flow, gradients: Iterable[Gradient]) -> None:
        self._domain, self._flow, self._gradients = domain, flow, list(gradients)
        self._shifted = cache(lambda polygon: shapely.transform(polygon, lambda xy: xy - domain.frame.origin))
        self._solved = self._read(site, None)
        self._faces = self._faces_of(site) if domain.is_extruded and self._gradients else None
        if self._faces:
            forces = np.array([gradient.forces for gradient in self._gradients])
            self._by_faces = self._faces.gradient(domain.points[vertices(domain)], forces)

    def change(self, before: Site | None, after: Site) -> Floats | None:
        """That of each goal between two sites near the solved one, which None stands for. None at a kink."""
        check_interrupt(self._domain.comm)
        with suppress(KinkError):
            old = self._read(before, self._solved) if before else self._solved
            new, changes = self._read(after, old), np.zeros(len(self._gradients))
            if self._faces and new.solids is not old.solids:
                moves = self._faces.moves(new.solids) - (self._faces.moves(old.solids) if before else 0.0)
                changes += self._by_faces @ moves
            for species, own in new.coefficients.items():
                for name, values in own.items():
                    if values is not (earlier := old.coefficients[species][name]):
                        changes += self._times(species, name, values - earlier)
            return self._domain.comm.allreduce(changes)
        return None

    def _times(self, species: str, name: str, difference: Floats) -> Floats:
        rows = (gradient.by_species.get(species, {}).get(name) for gradient in self._gradients)
        return np.array([0.0 if row is None else row @ difference for row in rows])

    def _read(self, site: Site, like: _Reading | None) -> _Reading:
        """Whatever is the same as in another reading is taken from that."""
        views = {view.vapor.name: replace(view, probes=(), other_species=()) for view in site.by_species()}
        first = views[site.vapor.name]
        if site.oxygen:
            is_same = like and self._is_same(first, like.views[site.vapor.name])
            oxygen = list(like.views.values())[-1] if like and is_same else oxygen_view(first)
            views[oxygen.vapor.name] = oxygen
        read, prisms = dict(like.coefficients if like else {}), like.solids if like else []
        for name, view in views.items():
            if like and self._is_same(view, like.views[name]):
                continue
            own = self._solids(view)
            media = self._media({solid.name: solid for solid in own if isinstance(solid.fill, Material)})
            if like and self._is_same(_held(view), _held(like.views[name])):
                held = like.coefficients[name]["held"]
            else:
                held = held_by_sources(self._domain, view)[1]
            read[name] = coefficients.of_species(self._domain, view, media, self._flow) | {"held": held}
            if view is first:
                read[GAS], prisms = coefficients.of_gas(self._domain, view, media, self._flow), own
        return _Reading(views, read, prisms)

    def _is_same(self, one: object, other: object) -> bool:
        return self._domain.comm.allreduce(one is other or one == other, MPI.LAND)

    def _media(self, named: Mapping[str, Solid]) -> Media:
        if named.keys() != set(self._domain.region_names):
            raise KinkError
        return Media(tuple(named[name] for name in self._domain.region_names))

    def _solids(self, site: Site) -> list[Solid]:
        """They are moved to the origin, since the coordinates of a map have too few digits for a nudge."""
        if site.mesh_file:
            return list(materials(site).values())
        if any(self._domain.frame.origin):
            parts = {name: getattr(site, name) for name in ("buildings", "sources", "pavements", "bodies")}
            site = replace(site, **with_parts_changed(parts, Polygon, self._shifted))
        # Their order follows the strength of the sources, which must not change it here.
        site = replace(site, sources=tuple(replace(source, concentration=0.0) for source in site.sources))
        buried = (source for source in site.sources if source.buried)
        boxes = [
            Solid(each.name, each.footprint, each.top or 0.0, each.bottom or 0.0, None) for each in buried
        ]
        return [*solids(site, self._domain.crack_widths), *boxes]

    def _faces_of(self, site: Site) -> Faces:
        domain, every = self._domain, self._solved.solids
        peak, rotation = domain.network.peak, domain.frame.placements()[0][:2, :2]
        x, y = domain.points[:, :2].T
        box = shapely.box(-peak(-x), -peak(-y), peak(x), peak(y))
        outline, count = shapely.transform(box, lambda xy: xy @ rotation.T), len(every)
        count -= sum(source.buried for source in site.sources)
        is_pinned = bool(site.base_flux) or any(source.plume for source in site.sources)
        return Faces(every[:count], every[count:], outline, rotation, is_pinned)


def _held(site: Site) -> object:
    return site.sources, site.ambient
