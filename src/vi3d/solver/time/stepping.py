"""One step in time of R ∂c/∂t + ∇·(q c - D∇c) + λc = 0 and of the air zones.

The scheme is Alexander's two-stage SDIRK (1977): second order, L-stable, and without an explicit
stage, so that a jump in a source or a pressure starts no oscillation. Both stages share one matrix.
"""

from dataclasses import dataclass, replace

import numpy as np

from vi3d.meshing import Floats
from vi3d.site import Site
from vi3d.solver.algebra.system import HELD, STEP, Balance, Solution
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.physics.transport import Transport

GAMMA = 1 - np.sqrt(0.5)
WEIGHTS = (1 - GAMMA, GAMMA)  # of the two stages, in an integral over the step


@dataclass(frozen=True, eq=False)
class Step:
    """`unknowns` and `slopes` list this rank's nodes, then the air zones."""

    stages: tuple[Solution, Solution]
    unknowns: Floats
    slopes: tuple[Floats, Floats]

    def error(self, length: float, slope_before: Floats | None) -> Floats:
        """Exact to leading order for a linear equation; after a jump, that of a first-order step."""
        first, second = self.slopes
        if slope_before is None:
            return length * GAMMA * (second - first)
        return 2 / 3 * length * ((1 - GAMMA) * slope_before - first + GAMMA * second)


class Stepper:
    """Keeps the matrix while equation and step stay, and the preconditioner while they stay similar."""

    def __init__(self, domain: Domain, site: Site, storage: Floats) -> None:
        self._domain, self._site, self._storage = domain, site, storage
        self._balance: Balance | None = None
        self._current: tuple[Transport | None, float] = (None, 0.0)
        self._tuned: tuple[object, float] = (None, 0.0)

    def step(
        self,
        transport: Transport,
        unknowns: Floats,
        slope: Floats | None,
        start: float,
        length: float,
        floor: Floats,
    ) -> Step:
        """`floor` is, for each air zone, the concentration below which errors do not matter."""
        balance, size, rate = self._prepare(transport, length), len(self._storage), 1 / (GAMMA * length)
        stages, slopes, base = [], [], unknowns
        for time in (start + GAMMA * length, start + length):
            guess = base if slope is None else base + slope / rate
            values = np.where(
                transport.roles == HELD,
                transport.held * self._strengths(start, time)[transport.holders],
                guess[:size],
            )
            pool_supply = transport.air.supply + rate * transport.air.volumes * base[size:]
            stages.append(
                balance.solve(
                    values, guess[size:], rate * self._storage * base[:size], pool_supply, STEP, floor
                )
            )
            reached = np.concatenate([stages[-1].values, stages[-1].pools])
            slopes.append(slope := rate * (reached - base))
            base = unknowns + (1 - GAMMA) * length * slope
        return Step((stages[0], stages[1]), reached, (slopes[0], slopes[1]))

    def _strengths(self, start: float, time: float) -> Floats:
        """Of each source, then of the ambient air. No step spans the start of a source."""
        sources = self._site.sources
        return np.array(
            [np.exp(-s.decline * (time - s.start)) if start >= s.start else 0.0 for s in sources] + [1.0]
        )

    def _prepare(self, transport: Transport, length: float) -> Balance:
        if self._balance is None or self._current != (transport, length):
            rate = 1 / (GAMMA * length)
            law = replace(transport.law, loss=transport.law.loss + rate * self._storage)
            exchange = transport.air.exchange + np.diag(rate * transport.air.volumes)
            flow, tuned_length = self._tuned
            if self._balance is not None and flow is law.flow and 1 / 3 < length / tuned_length < 3:
                self._balance.change(law, exchange)
            else:
                self._balance = None  # frees its memory first
                self._balance = Balance(
                    self._domain, law, transport.roles, exchange, self._site.numerics, "transport"
                )
                self._tuned = (law.flow, length)
            self._current = (transport, length)
        return self._balance
