"""Barometric pumping: (θg/P₀) ∂p/∂t + ∇·q = 0, with the barometer B on all open ground and all floors.

The equation is linear, so its solution is a sum of modes. Each follows the barometer with its own lag τ, as
τ dw/dt = B - w. It stores a fixed pattern of gas for each pascal of w, which a fixed pattern of flow brings.
The modes are those of a Galerkin projection on a rational Krylov space.
"""

from dataclasses import dataclass, replace

import numpy as np

from vi3d.errors import InputError
from vi3d.meshing import Floats
from vi3d.properties.constants import DAY
from vi3d.site import Series
from vi3d.solver.algebra.subspace import orthonormal
from vi3d.solver.algebra.system import ConstrainedSystem, Tolerances
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.terms import HELD, Equation, Loss, Supply
from vi3d.solver.physics.darcy import Flow, FlowProblem, flow_equation, flow_of, flow_system
from vi3d.solver.physics.media import Media

LONGEST_SWING = 100 * DAY  # slower changes of the barometer pump too little to matter
_POLE_RATIO, _PER_POLE = 4.0, 2  # these give the flow to about 0.1 % at all periods between the poles
_BASIS = Tolerances(1e-5, 1, np.inf, np.inf)


@dataclass(frozen=True, eq=False)
class Mode:
    lag: float  # s
    flow: Flow  # for a rise of w by 1 Pa/s, so that its `stored` is also the m³ for each pascal


def pumping_modes(domain: Domain, problem: FlowProblem, media: Media, barometer: Series) -> tuple[Mode, ...]:
    """The modes that serve a record. The first has no lag, and holds what follows at once. Collective."""
    storage = domain.lumped_mass(domain.on_cells(_gas_contents(media))) / barometer.mean()
    equation = flow_equation(domain, problem).undriven()
    if len(set(barometer.values)) < 2 or not domain.network.total(equation.roles == HELD):
        return ()
    system = flow_system(domain, problem)
    fastest = float(np.median(np.diff(barometer.times))) / 3
    lags, shapes = _eigenmodes(domain, problem, equation, system, storage, fastest)
    slow = lags > fastest / 100
    patterns = [storage * shape * domain.network.total(storage * shape) for shape in shapes[slow]]

    def bringing(stored: Floats) -> Flow:
        filling = equation.plus(Supply("storage", -stored))
        return replace(flow_of(filling, system.solve(filling, *_zeros(equation))), stored=stored)

    flows = map(bringing, [storage - sum(patterns), *patterns])
    return tuple(map(Mode, [0.0, *lags[slow].tolist()], flows))


def _gas_contents(media: Media) -> tuple[float, ...]:
    """That of each region. Cracks hold next to none, as does a foundation whose porosity is not given."""
    porosities, waters = media["porosity"], media["water_content"]
    if unknown := [s.name for s, value in zip(media.solids, porosities, strict=True) if s.soil and not value]:
        mend = "barometric pumping needs its porosity and water content. Name its soil, or give them."
        raise InputError(*(f"{name}: {mend}" for name in unknown))
    return tuple(
        0.0 if solid.pathway in ("crack", "openings") else (porosity or 0.0) - (water or 0.0)
        for solid, porosity, water in zip(media.solids, porosities, waters, strict=True)
    )


def _eigenmodes(
    domain: Domain,
    problem: FlowProblem,
    equation: Equation,
    system: ConstrainedSystem,
    storage: Floats,
    fastest: float,
) -> tuple[Floats, Floats]:
    """The lags, and the shapes, which are orthonormal when weighted by the storage."""
    network, size = domain.network, len(storage)

    def response(solver: ConstrainedSystem, to: Floats, rate: float) -> Floats:
        driven = equation.plus(Loss("", rate * storage), Supply("", storage * to))
        return solver.solve(driven, *_zeros(equation), _BASIS).joined()

    mean_lag = response(system, np.ones(size), 0.0)
    slowest = float(np.clip(network.peak(mean_lag), fastest, LONGEST_SWING))
    weights = np.append(storage, _zeros(equation)[1])
    basis = orthonormal(network.comm, np.zeros((0, len(weights))), [mean_lag], weights)
    for pole in np.geomspace(
        slowest, fastest, 1 + int(np.ceil(np.log(slowest / fastest) / np.log(_POLE_RATIO)))
    ):
        shifted = ConstrainedSystem(domain, equation, problem.numerics)
        for _ in range(_PER_POLE):
            new = orthonormal(network.comm, basis, [response(shifted, basis[-1, :size], 1 / pole)], weights)
            basis = np.vstack([basis, new])
    nodes, zones = basis[:, :size], basis[:, size:]
    stiffness = network.comm.allreduce(nodes @ np.transpose([equation.flux.residual(each) for each in nodes]))
    stiffness += zones @ equation.zone_terms[0].jacobian @ zones.T
    lags, mixes = network.comm.bcast(np.linalg.eigh(np.linalg.inv((stiffness + stiffness.T) / 2)))
    return lags, mixes.T @ nodes


def _zeros(equation: Equation) -> tuple[Floats, Floats]:
    return np.zeros(len(equation.roles)), np.zeros(len(equation.zone_terms[0].jacobian))
