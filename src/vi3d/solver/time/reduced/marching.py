"""Steps the reduced model through a list of times, the stops. A span runs from one stop to the next.

No input jumps within a span, so one factorisation serves several equal steps of the scheme in
stepping.py. Those steps follow every mode, however fast, to within a known share of its amplitude.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from vi3d.meshing import Floats, Indices
from vi3d.properties.constants import DAY
from vi3d.solver.time.forcing import snapped, source_strengths
from vi3d.solver.time.reduced.projection import Projection
from vi3d.solver.time.schedule import Schedule
from vi3d.solver.time.stepping import GAMMA, WEIGHTS

STEP_ERROR = 0.054  # n steps follow exp(-λt) to within this over n², for any λ
_BLOCK = 500_000  # numbers in the matrices that are summed at once
_AFTER_START, _AFTER_JUMP = 1.07, 1.5  # stops after a start or a jump are spaced by these ratios


@dataclass(frozen=True, eq=False)
class Leg:
    """Consecutive spans from stops[first] on. Each array but `mass` has a row of coefficients per span."""

    first: int
    means: Floats
    ends: Floats
    slopes: Floats  # at the ends
    mass: Floats  # at the last end, from which a march can go on

    @property
    def spans(self) -> slice:
        return slice(self.first, self.first + len(self.ends))


def stops_of(schedule: Schedule) -> Floats:
    """All jumps and outputs, the days of a dense record, and enough times between to trace the history."""
    site, edges = schedule.site, schedule.forcing.edges
    assert site.timeline is not None
    outputs = np.array(site.timeline.output_times)
    stops: list[np.ndarray] = [edges]
    if (days := int(min(schedule.forcing.records_end, edges[-1]) // DAY)) <= 4 * len(edges):
        stops.append(DAY * np.arange(1, days + 1))
    starts = {0.0, *(source.start for source in site.sources)}
    for number in np.flatnonzero((np.diff(edges) > 2 * DAY) | np.isin(edges[:-1], list(starts))):
        jump, gap = edges[number], edges[number + 1] - edges[number]
        first, ratio = DAY, _AFTER_JUMP
        if jump in starts:
            first, ratio = (
                min(gap, max(DAY, 1e-4 * edges[-1]), outputs[outputs > jump][0] - jump),
                _AFTER_START,
            )
        stops.append(jump + first * ratio ** np.arange(np.log(gap / first) // np.log(ratio)))
    needed = np.union1d(edges, outputs)
    return np.union1d(needed, snapped(np.concatenate(stops), needed))


class Marcher:
    """`intervals` tells in which interval of the forcing each span lies. No method is collective."""

    def __init__(self, projection: Projection, stops: Floats) -> None:
        forcing = projection.schedule.forcing
        self.projection, self.stops, self.lengths = projection, stops, np.diff(stops)
        self.intervals: Indices = np.searchsorted(forcing.edges, stops[:-1], side="right") - 1
        self._risen = np.reshape(
            [np.interp(stops, forcing.edges, each) for each in forcing.risen.T], (-1, len(stops))
        ).T

    def weights(self, spans: slice) -> Floats:
        return self.projection.affine.weights[self.intervals[spans]]

    def march(
        self,
        start: Floats,
        steps: int,
        first: int = 0,
        mass: Floats | None = None,
        pauses: Iterable[int] = (),
    ) -> Iterator[Leg]:
        """Goes on from some coefficients at stops[first], with that many steps in each span.

        A leg ends at each of the stops whose numbers are in `pauses`.
        """
        projection = self.projection
        affine, known, zones = projection.affine, projection.known, np.arange(len(projection.affine.exchange))
        matrices = np.ascontiguousarray(projection.matrices[:, known:, known:])
        couplings = np.ascontiguousarray(projection.matrices[:, known:, :known])
        masses = projection.masses[:, known:, known:].copy()
        matrices[0, : len(zones), : len(zones)] += affine.exchange
        masses[0, zones, zones] += projection.schedule.usual.air["volume"]
        values = start[known:]
        mass = masses[0] @ values if mass is None else mass
        shares = (np.arange(steps)[:, None] + [GAMMA, 1.0]).ravel() / steps  # of a span, at each stage
        averaging, count = np.tile(WEIGHTS, steps) / steps, max(_BLOCK // matrices[0].size, 1)
        cuts = {*range(first, len(self.lengths), count), *(n for n in pauses if n > first), len(self.lengths)}
        for begin, end in pairwise(sorted(map(int, cuts))):
            spans = slice(begin, end)
            weights, intervals, rates = (
                self.weights(spans),
                self.intervals[spans],
                steps / (GAMMA * self.lengths[spans]),
            )
            strengths = self._strengths(spans, shares)
            supplies = projection.supply[known:] - strengths @ np.tensordot(weights, couplings, 1).mT
            supplies[..., zones] += affine.zone_supplies[intervals, None]
            supplies /= rates[:, None, None]
            capacities, swellings = self._capacities(spans, masses)
            systems = np.tensordot(weights / rates[:, None], matrices, 1) + capacities
            systems[:, zones, zones] += affine.zone_losses[intervals] / rates[:, None]
            stages = np.empty((len(rates), 2 * steps + 1, len(values)))
            for number, each in enumerate(stages):
                each[0], swelling = values, None if swellings is None else swellings[number]
                mass = _steps(
                    systems[number], capacities[number], swelling, supplies[number], shares, mass, each
                )
                values = each[-1]
            before, middle, ends = stages[:, -3], stages[:, -2], stages[:, -1]
            slopes = rates[:, None] * (ends - before - (1 / GAMMA - 1) * (middle - before))
            declines = [*(source.decline for source in projection.schedule.site.sources), 0.0]
            yield Leg(
                begin,
                np.hstack([averaging @ strengths, averaging @ stages[:, 1:]]),
                np.hstack([strengths[:, -1], ends]),
                np.hstack([-strengths[:, -1] * declines, slopes]),
                mass,
            )

    def _strengths(self, spans: slice, shares: Floats) -> Floats:
        """The strengths of the sources and of the outdoor air, by span and stage."""
        starts = self.stops[spans, None]
        times = starts + self.lengths[spans, None] * shares
        return np.moveaxis(source_strengths(self.projection.schedule.site, starts, times), 0, -1)

    def _capacities(self, spans: slice, masses: Floats) -> tuple[Floats, Floats | None]:
        """The mass matrix in the middle of each span, and what the barometer adds to it over the span."""
        before, after = self._risen[spans], self._risen[1:][spans]
        if len(masses) == 1:
            return np.broadcast_to(masses[0], (len(before), *masses[0].shape)), None
        return masses[0] + np.tensordot((before + after) / 2, masses[1:], 1), np.tensordot(
            after - before, masses[1:], 1
        )


def _steps(
    system: Floats,
    capacity: Floats,
    swelling: Floats | None,
    supplies: Floats,
    shares: Floats,
    mass: Floats,
    stages: Floats,
) -> Floats:
    """Fills the stages of one span after the first, and returns the mass at its end.

    The barometer changes the capacity by under 0.1 % in a span, so that change may act on the stage before.
    """
    factors, pivots, _ = dgetrf(system.T, overwrite_a=True)
    base = mass
    for number, supply in enumerate(supplies):
        if swelling is None:
            stages[number + 1] = values = dgetrs(factors, pivots, base + supply, 1)[0]
            reached = capacity @ values
        else:
            swollen = swelling @ stages[number] * (shares[number] - 0.5)
            stages[number + 1] = values = dgetrs(factors, pivots, base + supply - swollen, 1)[0]
            reached = capacity @ values + swollen
        if number % 2:
            base = mass = reached
        else:
            base = mass + (1 / GAMMA - 1) * (reached - mass)
    return mass
