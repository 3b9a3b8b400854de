"""The aerobic zone at steady state. Once it is known, each chemical's equation is linear again."""

from dataclasses import dataclass, replace

import numpy as np

from vi3d.meshing import Floats
from vi3d.site import Site
from vi3d.solver.aerobic.iterate import Iterate
from vi3d.solver.aerobic.newton import SETTLED, WIDE_RAMP, solve_together
from vi3d.solver.algebra.system import ConstrainedSystem, Solution, Tolerances
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.terms import FREE, Equation
from vi3d.solver.physics.darcy import Flow
from vi3d.solver.physics.media import Media
from vi3d.solver.physics.oxygen import Kinetics, Reaction, oxygen_view
from vi3d.solver.physics.transport import Transport, build_transport
from vi3d.solver.state import State
from vi3d.solver.steady import AEROBIC_LEEWAY, OVERSHOOT, out_of_range, stronger

_FIRST_GUESS = Tolerances(1e-2, 1, np.inf, np.inf)


@dataclass(frozen=True, eq=False)
class AerobicZone:
    """Where there is oxygen. The lists follow `chemicals`, and `upwinding` has the oxygen's at its end."""

    chemicals: list[str]  # those that degrade
    kinetics: Kinetics
    oxygen: State
    reaction: Reaction
    in_source: np.ndarray  # whether a source holds any of the chemicals at each node
    upwinding: list[Floats | None]
    transports: list[Transport]  # with neither reaction nor upwinding, and with the oxygen's at the end
    iterate: Iterate  # at which Newton's method ended

    def degrading(self, transport: Transport) -> Transport:
        """A chemical's transport with its biodegradation in this zone."""
        if (name := transport.site.vapor.name) not in self.chemicals:
            return transport
        return transport.plus(*self.reaction.biodegradation(self.chemicals.index(name)))

    def upwinding_of(self, chemical: str) -> Floats | None:
        """That with which the zone was found."""
        return self.upwinding[self.chemicals.index(chemical)] if chemical in self.chemicals else None


def find_aerobic_zone(
    domain: Domain, site: Site, flow: Flow, settled: float = SETTLED, clean: bool = False
) -> AerobicZone:
    """Solves for the oxygen and the chemicals together, or if `clean` for the soil's respiration alone."""
    views = [] if clean else [view for view in site.by_species() if view.degrades]
    kinetics = Kinetics.of(domain, site, views)
    transports = [
        build_transport(domain, view, Media.of(domain, view), flow) for view in (*views, oxygen_view(site))
    ]
    equations = [transport.equation for transport in transports]
    upwinding: list[Floats | None] = [None] * len(transports)
    leeway = np.where(kinetics.reacts, AEROBIC_LEEWAY, 1)

    def stabilise(iterate: Iterate) -> list[Equation] | None:
        changed, reaction = False, iterate.reaction(kinetics)
        for number, (transport, values) in enumerate(zip(transports, iterate.values, strict=True)):
            if transport is transports[-1]:  # the oxygen follows the undershoots of the chemicals
                excess = out_of_range(transport, np.maximum(values, 0)) / leeway
            else:
                excess = out_of_range(transport.plus(*reaction.biodegradation(number)), values)
            before = upwinding[number]
            if domain.network.peak(excess * (before is None or before < 1)) > OVERSHOOT:
                upwinding[number] = strength = stronger(before, excess)
                equations[number], changed = transport.upwinded(strength).equation, True
        return equations if changed else None

    guess = _without_oxygen(domain, transports, kinetics)
    found = solve_together(domain, kinetics, equations, guess, site.numerics, stabilise, settled)
    oxygen = found.values[-1]
    reaction = found.reaction(kinetics)
    equation = equations[-1].plus(*reaction.uptake())
    solution = Solution(
        oxygen, 0 * oxygen, found.zone_values[-1], equation.residual(oxygen), found.iterations
    )
    in_source = np.any([(each.sources >= 0) & (each.held > 0) for each in transports], axis=0)
    state = State(domain, replace(transports[-1], equation=equation), solution)
    names = [view.vapor.name for view in views]
    return AerobicZone(names, kinetics, state, reaction, in_source, upwinding, transports, found)


def _without_oxygen(domain: Domain, transports: list[Transport], kinetics: Kinetics) -> Iterate:
    """The first guess: the oxygen has run out everywhere, and nothing degrades."""
    *fuels, oxygen = transports
    solutions = [
        ConstrainedSystem(domain, each.equation, each.site.numerics).solve(
            each.equation, each.held, np.zeros(len(each.air.zones)), _FIRST_GUESS
        )
        for each in fuels
    ]
    return Iterate.first(
        domain.network,
        kinetics,
        [
            *(each.values for each in solutions),
            np.where(oxygen.equation.roles == FREE, kinetics.threshold, oxygen.held),
        ],
        [*(each.zone_values for each in solutions), np.full(len(oxygen.air.zones), oxygen.site.ambient)],
        WIDE_RAMP,
    )
