"""One time step: two solves of the steady equation with storage terms added.

The scheme is Alexander's two-stage SDIRK (1977): second order, L-stable, and without an explicit
stage, so that a jump in a source or a pressure starts no oscillation. Both stages share one matrix.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vi3d.meshing import Floats
from vi3d.solver.aerobic.iterate import Iterate
from vi3d.solver.aerobic.newton import solve_together
from vi3d.solver.algebra.system import TIME_STEP, ConstrainedSystem
from vi3d.solver.discretisation.terms import HELD, LinkFlux, Storage, ZoneTerm
from vi3d.solver.physics.oxygen import RAMP, Kinetics
from vi3d.solver.physics.transport import Transport
from vi3d.solver.reuse import collect_garbage
from vi3d.solver.state import State
from vi3d.solver.time.forcing import source_strengths
from vi3d.solver.time.schedule import Schedule

GAMMA = 1 - np.sqrt(0.5)
WEIGHTS = (1 - GAMMA, GAMMA)  # of the two stages, in an integral over the step
SIMILAR = 3.0  # the factor by which a step may differ from the one that the preconditioner was built for


@dataclass(frozen=True, eq=False)
class Step:
    """`unknowns` and `slopes` list this rank's nodes, then the air zones.

    An unknown is the mass over the usual capacity. That is the concentration, unless a barometer swells it.
    """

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


class Stage(NamedTuple):
    """The equation of one stage of a step, and first guesses that are final at held nodes."""

    transport: Transport
    values: Floats
    zone_values: Floats
    swell: Floats | float = 1.0  # the capacity of each node over its usual one


class Stepper:
    """Solves stages, and keeps the preconditioner while the flow stays and the steps are similar."""

    def __init__(self, schedule: Schedule) -> None:
        self.domain, self.site, self._schedule = schedule.domain, schedule.site, schedule
        self._system: ConstrainedSystem | None = None
        self._built_for: tuple[LinkFlux | None, float] = (None, 0.0)

    def stage(
        self, transport: Transport, base: Floats, guess: Floats, rate: float, span: tuple[float, float]
    ) -> Stage:
        """The stage that stores rate·(u - base). `span` is the start of the step and its own time."""
        schedule, size, volumes = self._schedule, self.domain.network.size, transport.air["volume"]
        swell = schedule.swell(span[1])
        storing = transport.plus(
            Storage("storage", rate * schedule.capacity * swell, base[:size] / swell),
            ZoneTerm(np.diag(rate * volumes), rate * volumes * base[size:]),
        )
        held = transport.held * source_strengths(self.site, *span)[transport.sources]
        values = np.where(storing.equation.roles == HELD, held, guess[:size] / swell)
        return Stage(storing, values, guess[size:], swell)

    def solve(self, stage: Stage, length: float, negligible: Floats, afresh: bool) -> State:
        equation, (flux, built_length) = stage.transport.equation, self._built_for
        if (
            not self._system
            or afresh
            or flux is not equation.flux
            or not 1 / SIMILAR < length / built_length < SIMILAR
        ):
            self._system = ConstrainedSystem(self.domain, equation, self.site.numerics)
            self._built_for = (equation.flux, length)
            collect_garbage(self.domain)
        vapor = self._system.solve(equation, stage.values, stage.zone_values, TIME_STEP, negligible)
        return State(self.domain, stage.transport, vapor)


class Start(NamedTuple):
    """One species at the start of a step."""

    stepper: Stepper
    transport: Transport
    unknowns: Floats
    slope: Floats | None
    negligible: Floats  # for each air zone, the concentration below which errors do not matter


def step_together(
    starts: Sequence[Start], now: float, length: float, kinetics: Kinetics | None
) -> list[Step]:
    """One step of each species. With `kinetics`, they compete for the last one, which is the oxygen."""
    rate, bases, slopes = (
        1 / (GAMMA * length),
        [each.unknowns for each in starts],
        [each.slope for each in starts],
    )
    states: list[list[State]] = []
    all_slopes = []
    for time in (now + GAMMA * length, now + length):
        guesses = [
            base if slope is None else base + slope / rate for base, slope in zip(bases, slopes, strict=True)
        ]
        stages = [
            each.stepper.stage(each.transport, base, guess, rate, (now, time))
            for each, base, guess in zip(starts, bases, guesses, strict=True)
        ]
        if kinetics:
            stages = _reacting(starts[0].stepper, stages, kinetics)
        solved = [
            each.stepper.solve(stage, length, each.negligible, afresh=bool(kinetics) and not states)
            for each, stage in zip(starts, stages, strict=True)
        ]
        reached = [
            np.concatenate([stage.swell * state.vapor.values, state.vapor.zone_values])
            for stage, state in zip(stages, solved, strict=True)
        ]
        rates = [rate * (end - base) for end, base in zip(reached, bases, strict=True)]
        bases = [each.unknowns + (1 - GAMMA) * length * own for each, own in zip(starts, rates, strict=True)]
        states.append(solved)
        all_slopes.append(rates)
        slopes = list(rates)
    return [
        Step(length, (states[0][n], states[1][n]), reached[n], (all_slopes[0][n], all_slopes[1][n]))
        for n in range(len(starts))
    ]


def _reacting(stepper: Stepper, stages: list[Stage], kinetics: Kinetics) -> list[Stage]:
    """The stages with the terms of the aerobic zone that solves them all."""
    *fuels, oxygen = transports = [stage.transport for stage in stages]
    values = [stage.values for stage in stages]
    values[-1] = np.maximum(values[-1], kinetics.threshold)
    guess = Iterate.first(
        stepper.domain.network, kinetics, values, [stage.zone_values for stage in stages], RAMP
    )
    found = solve_together(
        stepper.domain, kinetics, [each.equation for each in transports], guess, stepper.site.numerics
    )
    reaction = found.reaction(kinetics)
    reacting = [each.plus(*reaction.biodegradation(number)) for number, each in enumerate(fuels)]
    reacting.append(oxygen.plus(*reaction.uptake()))
    return list(map(Stage, reacting, found.values, found.zone_values, (stage.swell for stage in stages)))
