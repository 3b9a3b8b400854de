"""A round house on layered soil, and the grid of rings that resolves it."""

from dataclasses import dataclass

import numpy as np

from .grid import Grid, graded_axis, midpoints, tensor_links

GRAIN_DENSITY = 2700.0


@dataclass(frozen=True)
class Medium:
    """A layer of soil, a slab or a bed of gravel."""

    thickness: float
    permeability: float
    porosity: float
    water_content: float
    diffusivity: float | None = None  # if it is given, it holds for every gas
    radium: float = 0.0  # Bq/kg
    emanation: float = 0.0

    @property
    def bulk_density(self) -> float:
        return GRAIN_DENSITY * (1 - self.porosity)

    @property
    def gas_content(self) -> float:
        return self.porosity - self.water_content

    def effective_diffusivity(self, in_free_air: float) -> float:
        """The given diffusivity, or else that of Millington and Quirk for the gas phase alone."""
        return self.diffusivity or in_free_air * self.gas_content ** (10 / 3) / self.porosity**2


@dataclass(frozen=True)
class RoundSite:
    """A house with a slab and a perimeter crack. The default floor has an area of 100 m²."""

    layers: tuple[Medium, ...]
    slab: Medium
    gravel: Medium | None = None
    radius: float = 5.6419
    site_radius: float = 45.0
    floor_depth: float = 0.15  # of the underside of the slab
    wall_thickness: float = 0.2
    wall_depth: float = 0.5
    crack_width: float = 1e-3
    pressure: float = -4.0
    volume: float = 250.0
    ventilation: float = 125 / 3600
    viscosity: float = 1.8e-5
    source_radius: float | None = None  # of a source on the bottom; None lies under the whole site

    @property
    def layer_bottoms(self) -> np.ndarray:
        return np.cumsum([layer.thickness for layer in self.layers]).round(9)

    @property
    def floor_top(self) -> float:
        return round(self.floor_depth - self.slab.thickness, 9)


@dataclass(frozen=True)
class Rings:
    """The grid of a round site, with the place and the medium of each cell."""

    grid: Grid
    centers: tuple[np.ndarray, np.ndarray]  # the radii and the depths of the whole tensor grid
    active: np.ndarray  # which of its cells are neither room nor wall
    media: tuple[Medium, ...]
    medium: np.ndarray  # for each cell, its index in `media`
    is_soil: np.ndarray


def discretise(site: RoundSite, level: float, largest_height: float) -> Rings:
    """The grid of the site. Doubling `level` halves every cell."""
    faces = axes(site, level, largest_height)
    centers = midpoints(faces[0]), midpoints(faces[1])
    r, z = np.meshgrid(*centers, indexing="ij")
    width, height = np.meshgrid(*map(np.diff, faces), indexing="ij")
    inside, row = r < site.radius, np.indices(z.shape)[1]
    in_wall = ~inside & (r < site.radius + site.wall_thickness) & (z < site.wall_depth)
    active = ~((inside & (z < site.floor_top)) | in_wall)

    plan_area, outer_area = 2 * np.pi * r * width, 2 * np.pi * (r + width / 2) * height
    grid = Grid(
        links=tensor_links(active, [width, height], [outer_area, plan_area]),
        volume=(plan_area * height)[active],
        to_surface=(2 * plan_area / height)[active],
        under_floor=(inside & (row == np.argmin(abs(faces[1] - site.floor_top))))[active],
        under_ground=(~inside & (row == 0))[active],
        over_source=((row == row.max()) & (r < (site.source_radius or np.inf)))[active],
    )
    media, medium = media_at(site, r[active], z[active])
    return Rings(grid, centers, active, media, medium, is_soil=medium < len(site.layers))


def media_at(site: RoundSite, r: np.ndarray, z: np.ndarray) -> tuple[tuple[Medium, ...], np.ndarray]:
    """All media, with the layers first, and the index of that at each of the given places."""
    media, medium = list(site.layers), np.searchsorted(site.layer_bottoms, z)
    crack = Medium(site.slab.thickness, site.crack_width**2 / 12, porosity=1, water_content=0)
    parts = [(site.gravel, z < site.floor_depth + site.gravel.thickness)] if site.gravel else []
    parts += [(site.slab, z < site.floor_depth)]
    parts += [(crack, (z < site.floor_depth) & (r > site.radius - site.crack_width))]
    for part, region in parts:  # each replaces those before it
        medium[region & (r < site.radius)] = len(media)
        media.append(part)
    return tuple(media), medium


def axes(site: RoundSite, level: float, largest_height: float) -> tuple[np.ndarray, np.ndarray]:
    """The cell faces along the radius and the depth, which are close at the crack and the wall."""
    smallest = site.crack_width / 8
    radii = {0.0: 1.0, site.radius - site.crack_width: smallest, site.radius: smallest}
    radii |= {site.radius + site.wall_thickness: 5e-3, site.site_radius: 3.0}
    if site.source_radius:
        radii[site.source_radius] = 0.02
    depths = {float(depth): 0.05 for depth in (0.0, site.floor_top, *site.layer_bottoms)}
    depths |= {site.wall_depth: 5e-3, site.floor_depth: smallest}
    if site.gravel:
        depths[round(site.floor_depth + site.gravel.thickness, 9)] = 0.01
    return graded_axis(radii, level, 2 * largest_height), graded_axis(depths, level, largest_height)
