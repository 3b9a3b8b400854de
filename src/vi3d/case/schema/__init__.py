"""Every key of the case file, each declared once. docs/case-file.md is generated from these tables."""

from typing import Literal

from vi3d.case.schema.building import Building, PartyWall
from vi3d.case.schema.chemical import Chemical
from vi3d.case.schema.common import Spreadsheet
from vi3d.case.schema.ground import Body, Fringe, Layer, Oxygen, Pavement, Probe, Samples, Site, Source
from vi3d.case.schema.measurements import Condition, Fit, Readings
from vi3d.case.schema.numerics import Mesh, Report, Solver, Time, Uncertainty
from vi3d.case.schema.parameters import SchemaTable, option, parameter
from vi3d.case.schema.risk import Risk
from vi3d.case.schema.screening import Screening
from vi3d.case.schema.weather import Weather

FORMAT = 1


class Settings(SchemaTable):
    """The keys at the top of the file, above its first table."""

    format: int = parameter(
        "The version of this file format. Write `format = 1` on the first line.", required=True
    )
    title: str = option("Shown in reports.", "")
    units: Literal["SI", "US"] | None = option(
        'With "US", bare lengths are feet, and results are shown in [US units](#us-units).', otherwise='"SI"'
    )
    chemical_table: str | Spreadsheet | tuple[Spreadsheet, ...] | None = option(
        "Your own [tables of chemicals](tables.md#chemicals). A row replaces the same built-in chemical.",
        file=True,
        longest=20,
    )
    chemical: Chemical | None = option('The vapor, as a table or as `chemical = "TCE"`.')
    chemicals: tuple[Chemical, ...] = option(
        'Several vapors, as tables or as `chemicals = ["PCE", "TCE"]`.', (), longest=100
    )
    site: Site = option("Extent, temperature and outdoor air.", Site.model_construct())
    layers: tuple[Layer, ...] = parameter(
        "The soil: at least one [[layers]] table.", required=True, longest=200
    )
    fringe: Fringe = option("The capillary fringe.", Fringe.model_construct())
    buildings: tuple[Building, ...] = option("The buildings.", (), longest=200)
    party_walls: tuple[PartyWall, ...] = option("Walls that buildings share.", (), longest=500)
    sources: tuple[Source, ...] = option(
        "The pollution in the ground. Only radium, a drain or an indoor source can take its place.",
        (),
        longest=200,
    )
    oxygen: Oxygen | None = option(
        "Lets fuel vapors degrade where there is oxygen.", otherwise="nothing degrades aerobically"
    )
    pavements: tuple[Pavement, ...] = option("Sealed or porous cover.", (), longest=200)
    bodies: tuple[Body, ...] = option("Lenses and trenches.", (), longest=200)
    probes: tuple[Probe, ...] = option("Points to report.", (), longest=5000)
    samples: str | Samples | tuple[Samples, ...] | None = option(
        "Measured soil gas and indoor air.", file=True, longest=50
    )
    readings: str | Readings | tuple[Readings, ...] | None = option(
        "Measured pressures and flows.", file=True, longest=50
    )
    conditions: tuple[Condition, ...] = option(
        "Other states in which something was measured.", (), longest=50
    )
    weather: Weather | None = option("A station's weather, which drives the buildings and the barometer.")
    time: Time | None = option("The span of a transient run.", otherwise="steady")
    mesh: Mesh = option("Resolution, or your own mesh.", Mesh.model_construct())
    solver: Solver = option("The linear solver.", Solver.model_construct())
    risk: Risk = option("Exposure and targets.", Risk.model_construct())
    screening: Screening = option("Inputs of the 1D models.", Screening.model_construct())
    uncertainty: Uncertainty = option("Options of the Monte Carlo study.", Uncertainty.model_construct())
    fit: Fit = option("Options of a fit to what was measured.", Fit.model_construct())
    report: Report = option("Options of the pictures and the report.", Report.model_construct())
