"""The keys that say how to solve: over what time, on which mesh, with which solver, for which draws."""

from typing import Literal

from vi3d.case.schema.common import Material, coordinate, run_time
from vi3d.case.schema.parameters import PerChemical, Point, SchemaTable, option, parameter

MOST_OUTPUTS = 10_000
SNAPSHOTS = 24


class Time(SchemaTable):
    """Makes the run [transient](time.md). Every material then needs a capacity: give a `soil`, a slab's
    `quality`, the porosity and water content, or `capacity` itself.
    """

    duration: float | None = run_time(
        "Duration of the run.", otherwise="the last of `output_times`, or as long as all records last"
    )
    start: str | None = option(
        'The date on which the run starts, such as "2024-01-15". Records with dates are lined up to it.',
        otherwise="with weather or a barometer, when all records have begun",
    )
    initial: Literal["clean", "steady"] | None = option(
        "The soil starts clean, except inside finite sources, or steady under the mean of each record.",
        otherwise='"clean"',
    )
    outputs: int | None = option(
        "Number of output times.",
        least=1,
        most=MOST_OUTPUTS,
        otherwise="20; with a steady start, weather, a barometer or no `duration`, one for each reading",
    )
    spacing: Literal["even", "logarithmic"] | None = option(
        "Spacing of the output times. Logarithmic ones start at a thousandth of the duration.",
        otherwise='"even"',
    )
    output_times: tuple[float, ...] | None = parameter(
        "A list of output times, in place of `outputs`.", "duration", above=0, most=1e13, longest=10_000
    )
    snapshots: int | None = option(
        "Most snapshots of the fields for ParaView. They are spread evenly over the output times.",
        least=0,
        most=MOST_OUTPUTS,
        otherwise=str(SNAPSHOTS),
    )
    snapshot_detail: Literal["nodes", "corners"] | None = option(
        "Whether a snapshot holds every node, or the corners of the cells, in a thirtieth of the space.",
        otherwise='"nodes" if all snapshots then take under 50 MB',
    )
    tolerance: float = parameter(
        "Largest relative error of one time step. The reduced model aims at five times this overall.",
        "number",
        1e-3,
        least=1e-8,
        most=0.1,
    )
    method: Literal["reduced", "full"] | None = option(
        "The [reduced model](model.md#through-time) is fast, and checks itself. Full steps are far slower.",
        otherwise='"reduced"',
    )


class Group(Material):
    """What a named group of cells in your own mesh is made of: a layer of the case, or a material."""

    shorthand = "layer"

    layer: str | None = option("Name or number of the layer whose material it takes.")


class Mesh(SchemaTable):
    """The mesh needs no settings. With `file`, your own mesh replaces it, with z upward and 0 at grade.
    Layers and footprints are then used only for the 1D models, the pictures and the volume of the buildings'
    air.
    """

    resolution: float | None = parameter(
        "Number of cells in each direction, relative to the default. A value that you give is never raised.",
        "number",
        least=0.05,
        most=20,
        otherwise="1, or up to 2 in fast flow",
    )
    symmetry: bool = option("Solve only a half or a quarter of a symmetric site.", True)
    cracks: Literal["equivalent", "meshed"] | None = option(
        "An equivalent crack is a wider slot of the same resistance. Meshing the true width is much slower.",
        otherwise='"equivalent"',
    )
    tolerance: float | None = parameter(
        "A steady run refines its mesh, where the error arises, until every estimated error is within this.",
        "number",
        above=1e-5,
        most=0.2,
        otherwise="none",
    )
    error_estimate: bool | None = option(
        "Whether a steady run gives its answers an [error bar](model.md#the-error-bar).", otherwise="`true`"
    )
    file: str | None = option("A gmsh .msh, or another format that meshio reads.", file=True)
    scale: float | None = parameter(
        'Length of one unit of that mesh, such as "1 ft".',
        "length",
        above=0,
        most=1e4,
        otherwise="1 m, or 1 ft in US units",
    )
    materials: dict[str, Group] = option("Each volume group, and what it is made of.", {})
    ground: tuple[str, ...] = option("Surface groups that are open to the atmosphere.", ())
    floors: dict[str, tuple[str, ...] | str] = option(
        'For each building, the surface groups that its air touches: { house = ["floor"] }.', {}
    )
    sources: dict[str, tuple[str, ...] | str] = option("For each source, its surface or volume groups.", {})


class Solver(SchemaTable):
    """The linear solver needs no settings. A solve that does not converge is an error."""

    method: Literal["iterative", "direct"] = option(
        "The direct solver is slower and needs more memory.", "iterative"
    )
    max_iterations: int = option("Most iterations of one linear solve.", 1000, least=1, most=10_000_000)
    petsc_options: dict[str, bool | int | float | str] = option(
        'Options passed to PETSc unchanged: { ksp_type = "gmres" }.', {}
    )


class Report(SchemaTable):
    """Options of the pictures and the report. They change no result."""

    section: tuple[Point, ...] | None = coordinate(
        "Two points in plan that the pictured section runs through: [[x, y], [x, y]].",
        otherwise="through as many buildings as it can",
    )


class Uncertainty(SchemaTable):
    """Options of `vi3d uncertainty`. None is needed: each [distribution](#distributions) is written at the
    key of its input.
    """

    model: str | None = option(
        '"3d", or the name of one 1D model.',
        otherwise="every steady 1D model that applies, or 3D after a fit",
    )
    draws: int | None = option(
        "Number of sets of inputs to draw. A power of two covers the distributions most evenly.",
        least=8,
        most=2**17,
        otherwise="1024, or 64 in 3D",
    )
    seed: int = option("The same seed gives the same draws.", 0, least=0, most=2**32 - 1)
    limit: PerChemical | None = parameter(
        "The study reports the chance that the indoor concentration exceeds this.",
        "gas concentration",
        above=0,
        most=1e3,
        otherwise="the highest that meets the targets of [risk]",
    )
    percentiles: tuple[float, ...] = parameter(
        "Percentiles to report besides the median.",
        "number",
        (5.0, 25.0, 75.0, 95.0),
        above=0,
        most=99.999,
        longest=12,
    )
