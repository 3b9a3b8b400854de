"""A rectangular house on layered soil, and the grid that resolves it."""

from dataclasses import dataclass

import numpy as np

from .grid import Grid, graded_axis, midpoints, tensor_links

LARGEST_CELL = 3.0


@dataclass(frozen=True)
class Layer:
    """A layer of soil, or a slab."""

    thickness: float
    permeability: float
    diffusivity: float


@dataclass(frozen=True)
class Source:
    """A rectangle of unit concentration, centered on the x axis."""

    center_x: float = 0.0
    length: float = 30.0
    width: float = 30.0


@dataclass(frozen=True)
class RectangularSite:
    """A house centered on the origin. The defaults are the house of Rios Mora et al. (2022)."""

    layers: tuple[Layer, ...] = (Layer(8.0, 1e-11, 8.68e-7),)
    x: tuple[float, float] = (-45.0, 65.0)  # with a centered source, the site ends at -x[0] instead of x[1]
    half_width: float = 45.0  # of the site, along y
    length: float = 10.0
    width: float = 10.0
    floor_depth: float = 0.2  # of the underside of the floor
    wall_thickness: float = 0.2
    wall_depth: float = 0.2
    slab: Layer | None = None
    crack_width: float = 0.0
    pavement_width: float = 0.0  # of a sealed apron outside the wall
    pressure: float = -4.0
    ventilation: float = 125 / 3600
    air_diffusivity: float = 7.4e-6
    viscosity: float = 1e-5
    decay: float = 0.0  # the loss in the soil per bulk volume and gas concentration, in 1/s
    source: Source | None = Source()  # None lies under the whole site
    source_depths: tuple[float, float] | None = None  # top and bottom if it is buried; None is on the bottom
    largest_cell: float = LARGEST_CELL  # along x; under the default, cells along z are at most half of it

    @property
    def copies(self) -> int:
        """How many mirror images of the solved part make up the site."""
        return 2 if self.source and self.source.center_x else 4

    @property
    def layer_bottoms(self) -> np.ndarray:
        return np.cumsum([layer.thickness for layer in self.layers])

    @property
    def floor_top(self) -> float:
        return round(self.floor_depth - (self.slab.thickness if self.slab else 0), 9)

    @property
    def smallest_cell(self) -> float:
        return self.crack_width / 8 if self.crack_width else 2e-3


@dataclass(frozen=True)
class Materials:
    """What each cell of the grid is made of."""

    permeability: np.ndarray
    diffusivity: np.ndarray
    is_soil: np.ndarray
    is_source: np.ndarray  # whether it lies in a buried source


def discretise(site: RectangularSite, level: float) -> tuple[Grid, Materials]:
    """The grid of a half or a quarter of the site. Doubling `level` halves every cell."""
    faces = (*plan_axes(site, level), depth_axis(site, level))
    x, y, z = np.meshgrid(*map(midpoints, faces), indexing="ij")
    widths = np.meshgrid(*map(np.diff, faces), indexing="ij")
    volume, row = widths[0] * widths[1] * widths[2], np.indices(z.shape)[2]

    outside = np.maximum(abs(x) - site.length / 2, y - site.width / 2)  # the distance beyond the floor's edge
    in_room = (outside < 0) & (z < site.floor_top)
    in_wall = (outside > 0) & (outside < site.wall_thickness) & (z < site.wall_depth)
    active = ~(in_room | in_wall)
    in_outline = np.ones(z.shape, bool)
    if source := site.source:
        in_outline = (abs(x - source.center_x) < source.length / 2) & (y < source.width / 2)

    grid = Grid(
        links=tensor_links(active, widths, [volume / width for width in widths]),
        volume=volume[active],
        to_surface=(2 * volume / widths[2] ** 2)[active],
        under_floor=((outside < 0) & (row == np.argmin(abs(faces[2] - site.floor_top))))[active],
        under_ground=((outside > site.wall_thickness + site.pavement_width) & (row == 0))[active],
        over_source=(in_outline & (row == row.max()) & (site.source_depths is None))[active],
    )
    return grid, materials_at(site, z[active], outside[active], in_outline[active])


def materials_at(
    site: RectangularSite, z: np.ndarray, outside: np.ndarray, in_outline: np.ndarray
) -> Materials:
    """The materials at given depths and distances beyond the floor's edge."""
    layer = np.searchsorted(site.layer_bottoms, z)
    permeability = np.array([each.permeability for each in site.layers])[layer]
    diffusivity = np.array([each.diffusivity for each in site.layers])[layer]
    in_slab = (outside < 0) & (z < site.floor_depth) & (site.slab is not None)
    if site.slab:
        permeability[in_slab], diffusivity[in_slab] = site.slab.permeability, site.slab.diffusivity
        in_crack = in_slab & (outside > -site.crack_width)
        permeability[in_crack], diffusivity[in_crack] = site.crack_width**2 / 12, site.air_diffusivity
    top, bottom = site.source_depths or (0, 0)
    return Materials(permeability, diffusivity, ~in_slab, in_outline & (z > top) & (z < bottom))


def plan_axes(site: RectangularSite, level: float) -> tuple[np.ndarray, np.ndarray]:
    """The cell faces along x and y, which are close at the edges of source, floor, wall and pavement."""

    def axis(ends: tuple[float, float], side: float, source_edges: list[float], largest: float) -> np.ndarray:
        edges = {side / 2 + site.wall_thickness: 5e-3}
        edges |= dict.fromkeys((side / 2, side / 2 - site.crack_width), site.smallest_cell)
        if site.pavement_width:
            edges[side / 2 + site.wall_thickness + site.pavement_width] = 0.01
        sizes = dict.fromkeys(ends, LARGEST_CELL) | dict.fromkeys(source_edges, 0.02)
        sizes |= {sign * edge: size for edge, size in edges.items() for sign in (-1, 1)}
        inside = {point: size for point, size in sizes.items() if ends[0] <= point <= ends[1]}
        return graded_axis(inside, level, largest)

    source, x_ends = site.source, site.x if site.copies == 2 else (0.0, -site.x[0])
    x_edges = [source.center_x + sign * source.length / 2 for sign in (-1, 1)] if source else []
    y_edges = [source.width / 2] if source else []
    return (
        axis(x_ends, site.length, x_edges, site.largest_cell),
        axis((0.0, site.half_width), site.width, y_edges, LARGEST_CELL),
    )


def depth_axis(site: RectangularSite, level: float) -> np.ndarray:
    """The cell faces along z, which are close at grade, the source, the floor and the foot of the wall."""
    bottoms = [round(float(depth), 9) for depth in site.layer_bottoms]
    sizes = dict.fromkeys(bottoms, 0.3) | {0.0: 0.01 if site.pavement_width else 0.05}
    sizes |= dict.fromkeys(site.source_depths or (bottoms[-1:] if site.source else ()), 0.02)
    sizes.setdefault(site.floor_top, 0.05)
    sizes[site.wall_depth] = 5e-3
    sizes[site.floor_depth] = site.smallest_cell
    largest = site.largest_cell / 2 if site.largest_cell < LARGEST_CELL else LARGEST_CELL
    return graded_axis(sizes, level, largest)
