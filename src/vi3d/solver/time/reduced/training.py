"""Grows the basis until the reduced model agrees with the full equations.

Each round takes the model roughly through the whole record. It averages the residual of the full equations
over windows of all lengths, from one reading to the whole run. One implicit step of that length turns each
residual into a correction, which both measures the error and becomes a new mode.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from vi3d.meshing import Floats
from vi3d.solver.discretisation.sampling import Probes
from vi3d.solver.physics.transport import Transport
from vi3d.solver.reuse import collect_garbage
from vi3d.solver.time.reduced.marching import Marcher
from vi3d.solver.time.reduced.seeds import ImplicitStep
from vi3d.solver.time.track import Track

SCALES = 4  # the lengths of window in a round, besides single spans
_ROUGH_STEPS, _SAMPLES = 2, 50
_ROUGHLY = 1e-2  # the error of a correction


@dataclass
class Training:
    """What one round leaves to the next. It holds only JSON's types, so that a checkpoint can store it."""

    rounds: int = 0
    error: float = 1.0
    watched: list[list[float]] = field(
        default_factory=list
    )  # the zones and the probes at the end of each span
    sampled: list[list[float]] = field(default_factory=list)  # all coefficients at the end of a few spans
    worst: int | None = None  # the span at whose end the last round changed most
    noise: list[float] = field(default_factory=list)  # for each that is watched, the least value that is real


@dataclass(eq=False)
class _Window:
    """Some spans, and what a march through them gave."""

    first: int
    last: int
    integrals: Floats  # over time, of the coefficients times the weight of each matrix
    before: Floats | None = None  # the coefficients at its start, unless that is the start of the run
    after: Floats | None = None


class Trainer:
    """Every method is collective."""

    def __init__(self, track: Track, marcher: Marcher, probes: Probes) -> None:
        self._track, self._marcher, self._probes = track, marcher, probes
        self._projection, self._schedule = marcher.projection, track.schedule
        assert track.site.timeline is not None
        # Values between the outputs count only in means, and so their errors are measured against the mean.
        self._is_reported = np.isin(marcher.stops[1:], track.site.timeline.output_times)

    def round(self, training: Training, tolerance: float, on_leg: Callable[[], None]) -> Training:
        """Measures the error of the present basis, and extends it unless that is within the tolerance."""
        groups, comm = self._windows(training), self._track.domain.comm
        watched, sampled = self._march([window for group in groups for window in group], on_leg)
        negligible, means = self._negligible(watched), self._means(watched)
        scales = np.abs(watched) + negligible + means * ~self._is_reported[:, None]
        error, worst = 1.0, None
        if training.rounds:
            changes = (np.abs(watched - training.watched) / scales).max(axis=1, initial=0.0)
            error, worst = max(changes.max(), self._field_change(sampled, training)), int(changes.argmax())
        corrections = []
        for group in groups:
            for window, correction in self._corrections(group):
                corrections.append(correction)
                zones = np.abs(correction[self._track.domain.network.size :])
                error = max(error, (zones / scales[window.last, : len(zones)]).max(initial=0.0))
            collect_garbage(self._track.domain)
            on_leg()
        error, worst = comm.bcast((float(error), worst))
        if not error <= tolerance:
            self._projection.extend(corrections)
        return Training(
            training.rounds + 1,
            error,
            watched.tolist(),
            sampled.tolist(),
            worst,
            (tolerance * negligible).tolist(),
        )

    def _windows(self, training: Training) -> list[list[_Window]]:
        """Groups of windows. Those of a group are alike enough to share one matrix."""
        stops, spans = self._marcher.stops, len(self._marcher.lengths)
        random, multiples = (
            np.random.default_rng(training.rounds),
            self._schedule.multiples[self._marcher.intervals],
        )
        shape = (len(self._projection.matrices), len(self._projection.vectors))
        ends = [
            spans - 1 if training.worst is None else training.worst,
            *random.integers(spans, size=2).tolist(),
        ]
        if not (is_varied := bool(self._track.site.records())):
            ends.pop()

        def window(last: int, length: float) -> _Window:
            first = min(int(np.searchsorted(stops, stops[last + 1] - length)), last)
            return _Window(first, last, np.zeros(shape))

        singles = [ends[0], *self._extremes(multiples, training.rounds)] if is_varied else []
        groups = [[window(last, 0.0)] for last in singles]
        shortest = np.median(self._marcher.lengths) if is_varied else self._marcher.lengths[0] / 10
        for share in (np.arange(SCALES) + (0.5 + 0.618 * training.rounds) % 1) / SCALES:
            length = shortest * (stops[-1] / shortest) ** share
            earliest = int(np.searchsorted(stops, length)) - 1
            groups.append([window(last, length) for last in {max(last, earliest) for last in ends}])
        return groups

    def _extremes(self, multiples: Floats, number: int) -> list[int]:
        """The spans with the strongest flow each way through a floor, and in later rounds weaker ones."""
        flows = multiples @ self._schedule.floor_flows[1:]
        if not flows.any():
            return []
        order = np.argsort(flows[:, number % flows.shape[1]], kind="stable")
        skipped = min(4 ** (number // flows.shape[1]) - 1, (len(order) - 1) // (3 + number))
        return [int(order[skipped]), int(order[-1 - skipped])]

    def _march(self, windows: list[_Window], on_leg: Callable[[], None]) -> tuple[Floats, Floats]:
        """Fills the windows. Returns what is watched, and all coefficients at a few times."""
        projection, marcher = self._projection, self._marcher
        at_probes = projection.read(self._probes)
        watched, sampled = [], []
        samples = np.linspace(0, len(marcher.lengths) - 1, _SAMPLES).astype(int)
        for leg in marcher.march(projection.reduce(self._track.unknowns), _ROUGH_STEPS):
            spans = np.arange(len(leg.ends)) + leg.first
            weights = marcher.weights(leg.spans) * marcher.lengths[leg.spans, None]
            for window in windows:
                if window.first <= spans[-1] + 1 and spans[0] <= window.last:
                    inside = (window.first <= spans) & (spans <= window.last)
                    window.integrals += weights[inside].T @ leg.means[inside]
                    window.before = next(iter(leg.ends[spans == window.first - 1]), window.before)
                    window.after = next(iter(leg.ends[spans == window.last]), None)
            watched.append(np.hstack([leg.ends[:, projection.zones], leg.ends @ at_probes]))
            sampled.append(leg.ends[np.isin(spans, samples), projection.zones.stop :])
            on_leg()
        return np.vstack(watched), np.vstack(sampled)

    def _means(self, watched: Floats) -> Floats:
        return np.average(np.abs(watched), axis=0, weights=self._marcher.lengths)

    def _negligible(self, watched: Floats) -> Floats:
        """For each zone and probe, a value below which errors are measured against that value."""
        track = self._track
        least = np.maximum(1e-2 * self._means(watched), 1e-10 * track.scale)
        if track.steady is None:
            return least
        steady = [*track.steady.vapor.zone_values, *self._probes.read(track.steady.vapor.values).values()]
        return np.maximum(least, 1e-3 * np.abs(steady))

    def _field_change(self, sampled: Floats, training: Training) -> float:
        """The change of the whole field since the last round, in the root mean square over its nodes."""
        before = np.array(training.sampled)
        changes = sampled - np.pad(before, ((0, 0), (0, sampled.shape[1] - before.shape[1])))
        least = 1e-10 * self._track.scale * self._track.domain.unknowns**0.5
        return float(np.linalg.norm(changes, axis=1).max() / (np.linalg.norm(sampled, axis=1).max() + least))

    def _corrections(self, group: list[_Window]) -> Iterator[tuple[_Window, Floats]]:
        schedule, stops = self._schedule, self._marcher.stops
        length = np.mean([stops[window.last + 1] - stops[window.first] for window in group])
        is_single = len(group) == 1 and group[0].first == group[0].last
        transport = schedule.at(stops[group[0].first]) if is_single else schedule.usual
        step = ImplicitStep(schedule, transport, float(length))
        for window in group:
            yield window, step.response(-self._residual(window, transport if is_single else None), _ROUGHLY)

    def _residual(self, window: _Window, transport: Transport | None) -> Floats:
        """The mean over a window, by the true `transport` if it is given, and else by the affine one."""
        projection, schedule, stops = self._projection, self._schedule, self._marcher.stops
        size, start, end = len(schedule.capacity), stops[window.first], stops[window.last + 1]
        assert window.after is not None
        before = self._track.unknowns if window.before is None else projection.expand(window.before)
        gain = (
            schedule.swell(end) * projection.expand(window.after)[:size]
            - schedule.swell(start) * before[:size]
        )
        means = window.integrals / (end - start)
        if transport:
            fluxes = transport.equation.residual(projection.expand(means[0])[:size])
        else:
            fluxes = projection.products(means) - projection.affine.supply
        return fluxes + schedule.capacity * gain / (end - start)
