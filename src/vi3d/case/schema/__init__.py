"""Every key of the case file, each declared once. docs/case-file.md is generated from these tables."""

from vi3d.case.schema.building import Building
from vi3d.case.schema.chemical import Chemical
from vi3d.case.schema.common import Spreadsheet
from vi3d.case.schema.ground import Body, Fringe, Layer, Pavement, Probe, Samples, Site
from vi3d.case.schema.numerics import Mesh, Solver, Time
from vi3d.case.schema.parameters import SchemaTable, parameter
from vi3d.case.schema.risk import Risk
from vi3d.case.schema.screening import Screening
from vi3d.case.schema.source import Source
from vi3d.case.schema.uncertainty import Uncertainty

FORMAT = 1


class Settings(SchemaTable):
    """The keys at the top of the file, above its first table."""

    format: int = parameter("The version of this file format. Write `format = 1` on the first line.")
    title: str = parameter("Shown in reports.", None, "")
    chemical_table: str | Spreadsheet | tuple[Spreadsheet, ...] | None = parameter(
        "Your own [tables of chemicals](tables.md#chemicals). A row replaces the same built-in chemical.",
        None,
        None,
        file=True,
        longest=20,
    )
    chemical: Chemical | None = parameter('The vapor, as a table or as `chemical = "TCE"`.', None, None)
    chemicals: tuple[Chemical, ...] = parameter(
        'Several vapors, as tables or as `chemicals = ["PCE", "TCE"]`.', None, (), longest=100
    )
    site: Site = parameter("Extent, temperature and outdoor air.", None, Site.model_construct())
    layers: tuple[Layer, ...] = parameter("The soil: at least one [[layers]] table.", longest=200)
    fringe: Fringe = parameter("The capillary fringe.", None, Fringe.model_construct())
    buildings: tuple[Building, ...] = parameter("The buildings.", None, (), longest=200)
    sources: tuple[Source, ...] = parameter("The pollution: at least one [[sources]] table.", longest=200)
    pavements: tuple[Pavement, ...] = parameter("Sealed or porous cover.", None, (), longest=200)
    bodies: tuple[Body, ...] = parameter("Lenses and trenches.", None, (), longest=200)
    probes: tuple[Probe, ...] = parameter("Points to report.", None, (), longest=5000)
    samples: str | Samples | tuple[Samples, ...] | None = parameter(
        "Measured soil gas and indoor air.", None, None, file=True, longest=50
    )
    time: Time | None = parameter("The span of a transient run.", None, None, otherwise="steady")
    mesh: Mesh = parameter("Resolution, or your own mesh.", None, Mesh.model_construct())
    solver: Solver = parameter("The linear solver.", None, Solver.model_construct())
    risk: Risk = parameter("Exposure and targets.", None, Risk.model_construct())
    screening: Screening = parameter("Inputs of the 1D models.", None, Screening.model_construct())
    uncertainty: Uncertainty = parameter(
        "Options of the Monte Carlo study.", None, Uncertainty.model_construct()
    )
