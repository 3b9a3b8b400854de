"""The geometry of a site as a list of upright prisms. Where two overlap, the later one holds."""

from collections.abc import Iterator
from dataclasses import dataclass

from numpy import inf
from shapely import Polygon, union_all

from vi3d.meshing.tagged import Surface
from vi3d.site import Building, Material, Site

# A Material is meshed. A Surface is a void, whose walls become that boundary. None is a sealed void.
type Fill = Material | Surface | None


@dataclass(frozen=True)
class Solid:
    """A footprint between two depths, and what fills it."""

    name: str
    footprint: Polygon | None  # None covers the site
    top: float
    bottom: float
    fill: Fill
    pathway: str = "floor"  # the name under which entry through its faces is reported
    soil: bool = False  # water seeps through it, and a source may fill it


def solids(site: Site) -> list[Solid]:
    """The site's solids, in the order in which they replace one another. Stronger sources come later."""
    prisms = [
        Solid("atmosphere", None, -inf, 0.0, Surface("ground")),
        Solid("base", None, site.depth, inf, Surface("base")),
    ]
    for source in sorted(site.sources, key=lambda source: source.concentration):
        if not source.buried:
            prisms.append(
                Solid(source.name, source.footprint, site.depth, inf, Surface("source", source.name))
            )
    for number, layer in enumerate(site.layers, 1):
        prisms.append(Solid(f"layer-{number}", None, layer.top, layer.bottom, layer.material, soil=True))
    for body in site.bodies:
        prisms.append(
            Solid(f"body/{body.name}", body.footprint, body.top, body.bottom, body.material, soil=True)
        )
    for number, pavement in enumerate(site.pavements, 1):
        top = -inf if pavement.material is None else 0.0
        unbuilt = pavement.footprint.difference(union_all([building.outline for building in site.buildings]))
        prisms.append(Solid(f"pavement-{number}", unbuilt, top, pavement.thickness, pavement.material))
    for building in site.buildings:
        prisms += _foundation(building, site.vapor.air_diffusivity)
    return prisms


def materials(site: Site) -> dict[str, Solid]:
    """The solid that gives each named region of the mesh its material."""
    if site.mesh_file is not None:
        return {
            name: Solid(name, None, -inf, inf, material, soil=True)
            for name, material in site.mesh_file.materials.items()
        }
    return {solid.name: solid for solid in solids(site) if isinstance(solid.fill, Material)}


def crack_inset(building: Building) -> Polygon:
    """The outline of the slab inside its perimeter crack."""
    return building.footprint.buffer(-(building.crack_width or 0.0), join_style="mitre")


def _foundation(building: Building, air_diffusivity: float) -> Iterator[Solid]:
    name, inside, top, depth = building.name, building.footprint, building.floor_top, building.floor_depth
    wall = building.outline.difference(inside)
    yield Solid(f"{name}/seal", wall, -inf, 0.0 if building.wall else building.wall_depth, None)
    if building.wall:
        yield Solid(f"{name}/wall", wall, 0.0, building.wall_depth, building.wall, "wall")
    if building.gravel:
        yield Solid(
            f"{name}/gravel", inside, depth, depth + building.gravel.thickness, building.gravel.material
        )
    yield Solid(f"{name}/air", inside, -inf, top, Surface("floor", name))
    if building.slab:
        yield Solid(f"{name}/slab", inside, top, depth, building.slab.material, "slab")
    if building.membrane:
        upper = depth - building.membrane.thickness
        yield Solid(f"{name}/membrane", inside, upper, depth, building.membrane.material, "slab")
    for number, opening in enumerate(building.openings, 1):
        slot = _slot_material(opening.width, air_diffusivity)
        yield Solid(f"{name}/opening-{number}", opening.footprint & inside, top, depth, slot, "openings")
    if building.crack_width:
        slot = _slot_material(building.crack_width, air_diffusivity)
        yield Solid(f"{name}/crack", inside.difference(crack_inset(building)), top, depth, slot, "crack")
    for point in building.suction_points:
        pit = Surface("pit", name, point.name)
        yield Solid(f"{name}/{point.name}", point.footprint, depth, depth + point.depth, pit)


def _slot_material(width: float, air_diffusivity: float) -> Material:
    """An open slot as a porous medium: k = w²/12 (flow between parallel plates), and D as in free air."""
    return Material(width**2 / 12, width**2 / 12, air_diffusivity, capacity=1.0)
