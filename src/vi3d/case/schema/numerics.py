"""The keys that say how to solve: over what time, on which mesh, with which solver."""

from typing import Literal

from vi3d.case.schema.common import Material
from vi3d.case.schema.parameters import SchemaTable, parameter


class Time(SchemaTable):
    """Makes the run transient. The soil starts clean, except inside finite sources. Every material then needs
    a capacity: give a `soil`, a slab's `quality`, the porosity and water content, or `capacity` itself.
    """

    duration: float | None = parameter(
        "Duration of the run.",
        "duration",
        None,
        least=1e-3,
        most=1e13,
        otherwise="the last of `output_times`",
    )
    outputs: int | None = parameter(
        "Number of output times.", None, None, least=1, most=10_000, otherwise="20"
    )
    spacing: Literal["even", "logarithmic"] | None = parameter(
        "Spacing of the output times. Logarithmic ones start at a thousandth of the duration.",
        None,
        None,
        otherwise='"even"',
    )
    output_times: tuple[float, ...] | None = parameter(
        "A list of output times, in place of `outputs`.", "duration", None, above=0, most=1e13, longest=10_000
    )
    tolerance: float = parameter(
        "Largest relative error of one time step.", "number", 1e-3, least=1e-8, most=0.1
    )


class Group(Material):
    """What a named group of cells in your own mesh is made of: a layer of the case, or a material."""

    shorthand = "layer"

    layer: str | None = parameter("Name or number of the layer whose material it takes.", None, None)


class Mesh(SchemaTable):
    """The mesh needs no settings. With `file`, your own mesh replaces it, with z upward and 0 at grade.
    Layers and footprints are then used only for the 1D models, the pictures and the volume of the buildings'
    air.
    """

    resolution: float | None = parameter(
        "Number of cells in each direction, relative to the default. A value that you give is never raised.",
        "number",
        None,
        least=0.05,
        most=20,
        otherwise="1, or up to 2 in fast flow",
    )
    symmetry: bool = parameter("Solve only a half or a quarter of a symmetric site.", None, True)
    file: str | None = parameter("A gmsh .msh, or another format that meshio reads.", None, None, file=True)
    scale: float | None = parameter(
        'Length of one unit of that mesh, such as "1 ft".', "length", None, above=0, most=1e4, otherwise="1 m"
    )
    materials: dict[str, Group] = parameter("Each volume group, and what it is made of.", None, {})
    ground: tuple[str, ...] = parameter("Surface groups that are open to the atmosphere.", None, ())
    floors: dict[str, tuple[str, ...] | str] = parameter(
        'For each building, the surface groups that its air touches: { house = ["floor"] }.', None, {}
    )
    sources: dict[str, tuple[str, ...] | str] = parameter(
        "For each source, its surface or volume groups.", None, {}
    )


class Solver(SchemaTable):
    """The linear solver needs no settings. A solve that does not converge is an error."""

    method: Literal["iterative", "direct"] = parameter(
        "The direct solver is slower and needs more memory.", None, "iterative"
    )
    max_iterations: int = parameter(
        "Most iterations of one linear solve.", None, 1000, least=1, most=10_000_000
    )
    petsc_options: dict[str, bool | int | float | str] = parameter(
        'Options passed to PETSc unchanged: { ksp_type = "gmres" }.', None, {}
    )
