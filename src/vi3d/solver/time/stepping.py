"""One time step: two solves of the steady equation with storage terms added.

The scheme is Alexander's two-stage SDIRK (1977): second order, L-stable, and without an explicit
stage, so that a jump in a source or a pressure starts no oscillation. Both stages share one matrix.
"""

from dataclasses import dataclass, replace

import numpy as np

from vi3d.meshing import Floats
from vi3d.site import Site
from vi3d.solver.algebra.system import TIME_STEP, ConstrainedSystem
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.terms import HELD, Equation, LinkFlux, Storage, ZoneTerm
from vi3d.solver.physics.transport import Transport
from vi3d.solver.state import State

GAMMA = 1 - np.sqrt(0.5)
WEIGHTS = (1 - GAMMA, GAMMA)  # of the two stages, in an integral over the step
SIMILAR = 3.0  # the factor by which a step may differ from the one that the preconditioner was built for


@dataclass(frozen=True, eq=False)
class Step:
    """`unknowns` and `slopes` list this rank's nodes, then the air zones."""

    length: float
    stages: tuple[State, State]
    unknowns: Floats  # at the end
    slopes: tuple[Floats, Floats]  # the rates of change in each stage

    def error(self, slope_before: Floats | None) -> Floats:
        """The local error, exact to leading order for a linear equation.

        After a jump there is no earlier slope, and the estimate is that for a first-order step.
        """
        first, second = self.slopes
        if slope_before is None:
            return self.length * GAMMA * (second - first)
        return 2 / 3 * self.length * ((1 - GAMMA) * slope_before - first + GAMMA * second)


class Stepper:
    """Takes steps, and keeps the preconditioner while the flow stays and the steps are of similar length."""

    def __init__(self, domain: Domain, site: Site, capacity: Floats) -> None:
        self._domain, self._site, self._capacity = domain, site, capacity
        self._system: ConstrainedSystem | None = None
        self._built_for: tuple[LinkFlux | None, float] = (None, 0.0)

    def step(
        self,
        transport: Transport,
        unknowns: Floats,
        slope: Floats | None,
        start: float,
        length: float,
        negligible: Floats,
    ) -> Step:
        """`negligible` is, for each air zone, the concentration below which errors do not matter."""
        system, size, rate = (
            self._system_for(transport.equation, length),
            len(self._capacity),
            1 / (GAMMA * length),
        )
        stages, slopes, base, volumes = [], [], unknowns, transport.air["volume"]
        for time in (start + GAMMA * length, start + length):
            equation = transport.equation.plus(
                Storage("storage", rate * self._capacity, base[:size]),
                ZoneTerm(np.diag(rate * volumes), rate * volumes * base[size:]),
            )
            guess = base if slope is None else base + slope / rate
            held = transport.held * self._source_strengths(start, time)[transport.sources]
            values = np.where(equation.roles == HELD, held, guess[:size])
            vapor = system.solve(equation, values, guess[size:], TIME_STEP, negligible)
            stages.append(State(self._domain, replace(transport, equation=equation), vapor))
            reached = np.concatenate([vapor.values, vapor.zone_values])
            slopes.append(slope := rate * (reached - base))
            base = unknowns + (1 - GAMMA) * length * slope
        return Step(length, (stages[0], stages[1]), reached, (slopes[0], slopes[1]))

    def _source_strengths(self, start: float, time: float) -> Floats:
        """The share of its concentration that each source has, then 1 for the ambient air.

        No step spans the start of a source.
        """
        sources = self._site.sources
        return np.array(
            [np.exp(-s.decline * (time - s.start)) if start >= s.start else 0.0 for s in sources] + [1.0]
        )

    def _system_for(self, equation: Equation, length: float) -> ConstrainedSystem:
        flux, built_length = self._built_for
        if (
            self._system is None
            or flux is not equation.flux
            or not 1 / SIMILAR < length / built_length < SIMILAR
        ):
            self._system = ConstrainedSystem(self._domain, equation, self._site.numerics)
            self._built_for = (equation.flux, length)
        return self._system
