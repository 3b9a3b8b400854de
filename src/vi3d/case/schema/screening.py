"""The keys that only the 1D models read."""

from typing import Literal

from vi3d.case.schema.parameters import SchemaTable, parameter


class Epa(SchemaTable):
    """Inputs of the model `johnson-ettinger-epa`, which follows the US EPA's spreadsheet, version 6.0."""

    flow_ratio: float = parameter(
        "Soil-gas flow over the building's ventilation.", "fraction", 0.003, above=0, most=1
    )
    crack_fraction: float | None = parameter(
        "Area of cracks over that of the floor and the walls below grade.",
        "fraction",
        None,
        above=0,
        most=1,
        otherwise="from the building's `crack`, or 0.001",
    )
    subslab: bool = parameter(
        "The source's concentration was measured under the slab, so that α is `flow_ratio`.", None, False
    )


class Lateral(SchemaTable):
    """Inputs of the models `yao-lateral` (the first three) and `fitted-lateral`."""

    factor: float = parameter("Multiplies Yao's diffusion solution.", "number", 0.5, above=0, most=1e3)
    dilution: float = parameter(
        "Indoor over sub-slab concentration. The default is the US EPA's generic value.",
        "fraction",
        0.03,
        above=0,
        most=1,
    )
    foundation_depth: float | None = parameter(
        "Depth of the crack below grade.", "length", None, above=0, most=1e5, otherwise="`floor_depth`"
    )
    fit: str | None = parameter(
        "A `lateral-model.json` from `vi3d calibrate`.", None, None, file=True, otherwise="vi3d's own fit"
    )
    target: float | None = parameter(
        "A target attenuation factor. The distance from the source beyond which α is lower is reported.",
        "fraction",
        None,
        least=1e-15,
        most=1,
    )


class Screening(SchemaTable):
    """Inputs that only the 1D models of `vi3d screen` read. None is needed."""

    source: str | None = parameter(
        "Name of the one source to screen.",
        None,
        None,
        otherwise="the one that gives the highest indoor concentration",
    )
    soil_gas_flow: float | None = parameter(
        "Flow of soil gas into each building, for the model `johnson-ettinger-given`.",
        "flow",
        None,
        least=-1e4,
        most=1e4,
    )
    crack_diffusivity: float | None = parameter(
        "Diffusivity in cracks and in the openings of a floor.",
        "diffusivity",
        None,
        least=1e-30,
        most=1,
        otherwise="that of the soil under the floor",
    )
    include_walls: bool = parameter(
        "Add the walls below grade to the area of Johnson and Ettinger's model.", None, False
    )
    opening_fraction: float | None = parameter(
        "Share of a floor that is gaps and holes, for `gaps-and-holes` and `volasoil`.",
        "fraction",
        None,
        above=0,
        most=1,
        usual=(1e-8, 1e-2),
        otherwise="the slab's, or 1e-5",
    )
    opening_density: float | None = parameter(
        "Gaps and holes per area of floor.",
        "number per area",
        None,
        above=0,
        otherwise="the slab's, or 0.2/m²",
    )
    floor_pressure_drop: float | None = parameter(
        "Pressure drop from a crawl space to the dwelling. `volasoil` then computes the flow from it.",
        "pressure",
        None,
        least=0,
        most=1e4,
        otherwise="the crawl space's `flow_to_dwelling` is used",
    )
    floor_thickness: float = parameter(
        "Thickness of the floor over a crawl space.", "length", 0.1, above=0, most=1e2
    )
    layer_pressure_drops: tuple[float, ...] | None = parameter(
        "For `thiam-gay`: drops across the slab and each layer down to the source. Positive drives gas up.",
        "pressure",
        None,
        least=-1e4,
        most=1e4,
        otherwise="the drops that give the same flow through all",
    )
    aquifer_thickness: float = parameter(
        "For `volasoil-multilayer`: thickness of clean, still groundwater above the polluted water.",
        "length",
        0.0,
        least=0,
        most=1e3,
    )
    duration: float | None = parameter(
        "Time over which the transient models run, in a case with no [time] table.",
        "duration",
        None,
        least=1e-3,
        most=1e13,
    )
    bottom: Literal["closed", "infinite"] = parameter(
        "For `robinson`: whether the soil ends at a barrier or water table, or goes on without end.",
        None,
        "closed",
    )
    boundary_layer: float = parameter(
        "Thickness of the still air over the ground or floor, for `robinson`.",
        "length",
        0.005,
        least=0,
        most=10,
    )
    inhalation_rate: float = parameter(
        "Air breathed per time, for the dose. The default is 20 m³ a day.",
        "flow",
        20 / 86400,
        above=0,
        most=1,
    )
    sensitivities: bool = parameter("Rank the inputs by their effect on the dose of `robinson`.", None, False)
    epa: Epa = parameter("The US EPA's conventions.", None, Epa.model_construct())
    lateral: Lateral = parameter("Yao's lateral formula.", None, Lateral.model_construct())
