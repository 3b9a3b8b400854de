"""The cases, their known answers and the meshes that each program tries."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from grading import Grading

import vi3d
from vi3d.site import Site


@dataclass(frozen=True)
class Run:
    """One program's answer on one mesh, for the whole site, and how long it took."""

    attenuation_factor: float
    soil_gas_flow: float  # m³/s
    unknowns: int
    seconds: dict[str, float]  # wall time of each process


@dataclass(frozen=True)
class Problem:
    """A case with its known answer, which is extrapolated from finite volumes on 0.5 to 2.2 million cells."""

    name: str
    attenuation_factor: float
    soil_gas_flow: float  # m³/s
    grading: Grading
    resolutions: tuple[float, ...]  # of OpenFOAM's series of meshes
    flow_solver: str  # as in fvSolution
    transport_solver: str

    @property
    def path(self) -> Path:
        return Path(__file__).resolve().parent / "cases" / f"{self.name}.toml"

    @property
    def site(self) -> Site:
        return vi3d.load_case(self.path).site

    def errors(self, run: Run) -> tuple[float, float]:
        """The run's signed relative errors in α and in the flow."""
        return (
            run.attenuation_factor / self.attenuation_factor - 1,
            run.soil_gas_flow / self.soil_gas_flow - 1,
        )


_BARE = partial(Grading, inner=0.2, outer=0.225, below=0.14, above=0.36, knee=1, power=0.6, reach=2.8)
_CRACKED = partial(
    Grading, inner=0.0235, outer=0.33, below=0.0155, above=0.0635, knee=0.0011, power=0.925, reach=3.25
)

_CONJUGATE_GRADIENTS = "solver PCG; preconditioner FDIC; tolerance 1e-5;"
_INCOMPLETE_LU = "solver PBiCGStab; preconditioner DILU; tolerance %g;"
_MULTIGRID = (
    "solver PBiCGStab; tolerance 3e-8; maxIter 100; "
    "preconditioner { preconditioner GAMG; smoother DILU; agglomerator algebraicPair; nVcycles 1; }"
)

PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem(
            name="bare-0",
            attenuation_factor=1.19e-3,
            soil_gas_flow=2.003e-4,
            grading=_BARE(facing=4, source=4, bottom=3),
            resolutions=(0.5, 0.7, 1.0, 1.03, 1.3),
            flow_solver=_CONJUGATE_GRADIENTS,
            transport_solver=_INCOMPLETE_LU % 3e-7,
        ),
        Problem(
            name="bare-30",
            attenuation_factor=9.13e-5,
            soil_gas_flow=2.003e-4,
            grading=_BARE(facing=0.36, source=3, bottom=0.38),
            resolutions=(0.5, 0.7, 0.97, 1.0),
            flow_solver=_CONJUGATE_GRADIENTS,
            transport_solver=_MULTIGRID,
        ),
        Problem(
            name="cracked-30",
            attenuation_factor=2.668e-5,
            soil_gas_flow=7.058e-5,
            grading=_CRACKED(facing=0.7, source=6, bottom=0.8),
            resolutions=(0.45, 0.65, 0.94),
            flow_solver=_CONJUGATE_GRADIENTS,
            transport_solver=_INCOMPLETE_LU % 1e-7,
        ),
    )
}
