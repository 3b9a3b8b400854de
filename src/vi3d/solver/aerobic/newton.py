"""Newton's method on the oxygen and on all the chemicals that compete for it.

The switch at the threshold is a ramp, on which the aerobic share of a node rises from 0 to 1. From a poor
guess the ramp starts wide, and narrows from step to step.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from petsc4py import PETSc

from vi3d.errors import ComputationError
from vi3d.site import Numerics
from vi3d.solver.aerobic.iterate import Iterate, mended
from vi3d.solver.algebra.coupled import Coupling, solve_coupled
from vi3d.solver.algebra.system import ConstrainedSystem
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.terms import FREE, Equation, Storage
from vi3d.solver.physics.oxygen import RAMP, Kinetics

# These are shares of the spare oxygen. The size of a step is its root mean square over the nodes.
WIDE_RAMP = 0.1
CLOSE, SETTLED = 5e-3, 1e-4  # sizes of a step
_ASTRAY = 1e9

_IMBALANCE = 1e-3  # of the oxygen that is used
_NARROWING, _REDUCTION = 10, 0.03  # of the ramp from step to step, and of the error by each linear solve
_PATIENCE, _MOST_STEPS = 5, 100  # steps: with no progress over the first count, they are shortened

type Stabiliser = Callable[[Iterate], Sequence[Equation] | None]  # gives other equations, if they are needed


def solve_together(
    domain: Domain,
    kinetics: Kinetics,
    equations: Sequence[Equation],
    guess: Iterate,
    numerics: Numerics,
    stabilise: Stabiliser = lambda iterate: None,
    settled: float = SETTLED,
) -> Iterate:
    """Solves the equations, which lack the reaction. Collective.

    The guess is final at held nodes. On a wide ramp it has no degradation, so that nothing can exceed it.
    """
    iterate, free, sizes = guess, [equation.roles == FREE for equation in equations], [np.inf] * _PATIENCE
    for number in range(_MOST_STEPS):
        is_stalled = min(sizes[-2:]) > 0.9 * min(sizes[-_PATIENCE:-2])  # as when nodes flip to and fro
        before, share = iterate, 1 / (2 + number % 3) if is_stalled else 1.0
        iterate = mended(kinetics, before, _step(domain, kinetics, equations, before, numerics, share), free)
        if iterate.smothered is None:
            pairs = zip(iterate.values[:-1], guess.values, strict=False)
            bounded = [np.minimum(own, np.maximum(most, 0)) for own, most in pairs]
            iterate = replace(iterate, values=[*bounded, iterate.values[-1]])
        sizes.append(size := _distance(domain, kinetics, before, iterate) / share)
        if not size < _ASTRAY:
            break
        if iterate.ramp > RAMP:
            if size < 0.3 * iterate.ramp**0.5:
                iterate = iterate.narrowed(kinetics, max(round(iterate.ramp / _NARROWING, 9), RAMP), free[-1])
        elif size < CLOSE and (stable := stabilise(iterate)):
            equations = stable
        elif size < settled and (settled >= CLOSE or _is_balanced(domain, kinetics, equations[-1], iterate)):
            return iterate
        if iterate.ramp == RAMP and size < 2 * CLOSE:
            iterate = iterate.near_the_end(kinetics)
    mend = "a weaker flow through the bottom" if kinetics.is_diluted else "another mesh.resolution"
    raise ComputationError(f"The edge of the aerobic zone did not settle. Try {mend}.")


def with_reaction(
    kinetics: Kinetics, equations: Sequence[Equation], iterate: Iterate
) -> tuple[list[Equation], list[Coupling]]:
    """The equations with their reaction, linearised at some values, and the derivatives between them."""
    oxygen, reaction, is_free = iterate.values[-1], iterate.reaction(kinetics), equations[-1].roles == FREE
    slope = (is_free & reaction.on_ramp) / (iterate.ramp * kinetics.spare)
    reacting = [each.plus(*reaction.biodegradation(number)) for number, each in enumerate(equations[:-1])]
    reacting.append(equations[-1].plus(*reaction.uptake(), Storage("", slope * reaction.demand, oxygen)))
    couplings = []
    for number, equation in enumerate(equations[:-1]):
        both_free = is_free & (equation.roles == FREE)
        by_oxygen, of_oxygen = (
            reaction.sharing[number] * slope,
            kinetics.demands[number] * reaction.losses[number],
        )
        couplings.append(Coupling(by_oxygen * both_free, of_oxygen * both_free, kinetics.equivalents[number]))
    return reacting, couplings


def _step(
    domain: Domain,
    kinetics: Kinetics,
    equations: Sequence[Equation],
    iterate: Iterate,
    numerics: Numerics,
    share: float,
) -> Iterate:
    """Some share of the way to the solution of the linearised equations."""
    reacting, couplings = with_reaction(kinetics, equations, iterate)
    linear = [
        ConstrainedSystem(domain, equation, numerics).linearised(equation, values, zone_values)
        for equation, values, zone_values in zip(reacting, iterate.values, iterate.zone_values, strict=True)
    ]
    changes, count = solve_coupled(domain.comm, linear, couplings, _REDUCTION)
    del linear
    PETSc.garbage_cleanup(domain.comm)
    if domain.on_iteration:
        domain.on_iteration(iterate.iterations / 60)
    return replace(
        iterate,
        values=[own + share * change for own, (change, _) in zip(iterate.values, changes, strict=True)],
        zone_values=[
            own + share * change for own, (_, change) in zip(iterate.zone_values, changes, strict=True)
        ],
        iterations=iterate.iterations + count,
    )


def _is_balanced(domain: Domain, kinetics: Kinetics, oxygen: Equation, iterate: Iterate) -> bool:
    """Whether the oxygen that is not accounted for is a small share of what is used, or lost in rounding."""
    uptake, values, total = iterate.reaction(kinetics).uptake(), iterate.values[-1], domain.network.total
    used = sum(total(term.residual(values)) for term in uptake)
    left_over = total(oxygen.plus(*uptake).residual(values)[oxygen.roles == FREE])
    rounding = 1e-12 * total(np.abs(np.asarray(oxygen.flux.conductance))) * kinetics.spare
    return iterate.smothered is not None and abs(left_over) <= _IMBALANCE * abs(used) + rounding


def _distance(domain: Domain, kinetics: Kinetics, first: Iterate, second: Iterate) -> float:
    pairs = zip([*kinetics.equivalents, 1.0], first.values, second.values, strict=True)
    squares = sum(domain.network.total((weight * (one - other)) ** 2) for weight, one, other in pairs)
    return float(np.sqrt(squares / domain.unknowns)) / kinetics.spare
