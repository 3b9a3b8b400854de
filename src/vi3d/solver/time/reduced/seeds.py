"""The first modes of a reduced model: all that it needs while pressures and air exchanges stay as usual.

They span a rational Krylov space: the responses of implicit steps, of many lengths, to the residual of the
starting state and to each source that changes.
"""

from collections.abc import Callable, Iterator

import numpy as np

from vi3d.meshing import Floats
from vi3d.solver.algebra.subspace import orthonormal
from vi3d.solver.algebra.system import ConstrainedSystem, Tolerances
from vi3d.solver.discretisation.terms import FREE, HELD, Loss, Supply, ZoneTerm
from vi3d.solver.physics.transport import Transport
from vi3d.solver.reuse import collect_garbage
from vi3d.solver.time.forcing import source_strengths
from vi3d.solver.time.schedule import Schedule
from vi3d.solver.time.track import Track

_LENGTH_RATIO, _PER_LENGTH = 6.0, 3  # the ratio of successive lengths of step, and the steps of each
_CLOSELY, _ROUGHLY = 1e-5, 1e-2  # tolerances to which a response is solved


class ImplicitStep:
    """One backward Euler step of some length from a state of zero, under given supplies. Collective."""

    def __init__(self, schedule: Schedule, transport: Transport, length: float) -> None:
        self._volumes = transport.air["volume"]
        storage = Loss("", schedule.capacity / length), ZoneTerm(np.diag(self._volumes / length))
        self._equation = transport.equation.undriven().plus(*storage)
        self._system = ConstrainedSystem(schedule.domain, self._equation, schedule.site.numerics)

    def response(self, on_nodes: Floats, error: float, in_zones: Floats | float = 0.0) -> Floats:
        """The values on the nodes and then in the zones, for supplies to the free nodes and to the zones."""
        equation, zones = self._equation, np.zeros(len(self._volumes))
        driven = equation.plus(
            Supply("", on_nodes * (equation.roles == FREE)), ZoneTerm(np.diag(zones), in_zones)
        )
        return self._system.solve(driven, 0 * on_nodes, zones, Tolerances(error, 1, np.inf, np.inf)).joined()


def seeds(track: Track, stops: Floats, on_length: Callable[[float], None]) -> Iterator[Floats]:
    """Fields on the nodes. `on_length` is told the share that is done. Collective."""
    schedule, comm, size = track.schedule, track.domain.comm, track.domain.network.size
    yield from (np.ones(size), track.unknowns)
    if track.steady:
        yield track.steady.vapor.values
    volumes, chain = schedule.usual.air["volume"], np.zeros((0, size))
    supplies = orthonormal(comm, chain, _disturbances(track))
    shortest = (
        float(np.diff(stops)[np.isin(stops[:-1], [0.0, *(s.start for s in track.site.sources)])].min()) / 3
    )
    count = 1 + int(np.ceil(np.log(stops[-1] / 3 / shortest) / np.log(_LENGTH_RATIO)))
    for number, length in enumerate(np.geomspace(shortest, stops[-1] / 3, count)):
        on_length(number / count)
        step = ImplicitStep(schedule, schedule.usual, length)
        for _ in range(_PER_LENGTH if len(supplies) else 0):
            added = orthonormal(comm, chain, (step.response(each, _CLOSELY)[:size] for each in supplies))
            chain, supplies = np.vstack([chain, added]), schedule.capacity * added
            yield from added
        if len(volumes):  # the response to the indoor air is close to its adjoint, which squares its error
            yield step.response(np.zeros(size), _ROUGHLY, volumes)
        collect_garbage(track.domain)


def _disturbances(track: Track) -> Iterator[Floats]:
    """What keeps the start from being steady, and what each source that starts late or declines gives."""
    site, usual = track.site, track.schedule.usual
    assert site.timeline is not None
    equation, is_free = usual.equation, usual.equation.roles == FREE
    held = usual.held * (equation.roles == HELD)
    if site.timeline.initial == "clean" or any(source.finite for source in site.sources):
        at_first = held * source_strengths(site, 0.0, 0.0)[usual.sources]
        yield is_free * equation.residual(
            np.where(equation.roles == HELD, at_first, track.unknowns[: len(held)])
        )
    histories = [(source.start, source.decline) for source in site.sources]
    for start, decline in dict.fromkeys(histories):
        if (start or decline) and start < site.timeline.output_times[-1]:
            alike = np.array([each == (start, decline) for each in histories] + [False])
            yield is_free * equation.flux.residual(held * alike[usual.sources])
