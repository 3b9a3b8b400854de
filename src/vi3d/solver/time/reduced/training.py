"""Grows the basis until the reduced model agrees with the full equations.

Each round steps the model coarsely through the whole record. It averages the residual of the full equations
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
# The error of a low value is measured against a floor. That is a share of its mean (the first with a record,
# the second with none) or of its steady value (the third), whichever is more.
_TROUGHS, _TAILS, _FIRST_TRACES = 0.05, 0.01, 0.001
_HUGE = 1e9  # stands for an error that is not known
_ROUGHLY = 1e-2  # the tolerance to which a correction is solved


@dataclass
class Training:
    """What one round leaves to the next. It holds only JSON's types, so that a checkpoint can store it."""

    errors: list[float] = field(default_factory=list)  # that each round found
    watched: list[list[float]] = field(default_factory=list)  # the zones and probes at the end of each span
    sampled: list[list[float]] = field(default_factory=list)  # all coefficients at the end of a few spans
    worst: int | None = None  # the span at whose end the last round changed most
    noise: list[float] = field(default_factory=list)  # by watched column: lower values are reported as zero

    @property
    def rounds(self) -> int:
        return len(self.errors)

    @property
    def error(self) -> float:
        return self.errors[-1] if self.errors else np.inf


@dataclass(eq=False)
class _Window:
    """Consecutive spans over which a residual is averaged, and the model's solution in them."""

    first: int
    last: int
    integrals: Floats  # over time, of the coefficients times the weight of each matrix
    before: Floats | None = None  # the coefficients at its start, unless that is the start of the run
    after: Floats | None = None


class Trainer:
    """Every method is collective."""

    def __init__(self, track: Track, marcher: Marcher, probes: Probes, exposure_only: bool) -> None:
        self._track, self._marcher, self._probes, self._exposure_only = track, marcher, probes, exposure_only
        self._projection, self._schedule = marcher.projection, track.schedule

    def round(self, training: Training, tolerance: float, on_leg: Callable[[], None]) -> Training:
        """Measures the error of the present basis, and extends it unless that is within the tolerance."""
        groups, domain = self._windows(training), self._track.domain
        watched, sampled = self._march([window for group in groups for window in group], on_leg)
        scales, noise = self._scales(watched)
        errors, worst = [np.inf], None
        if training.rounds:
            changes = (np.abs(watched - training.watched) / scales).max(axis=1, initial=0.0)
            errors, worst = [changes.max(), self._field_change(sampled, training)], int(changes.argmax())
        corrections = []
        for group in groups:
            for window, correction in self._corrections(group):
                corrections.append(correction)
                zones = np.abs(correction[domain.network.size :])
                errors.append((zones / scales[window.last, : len(zones)]).max(initial=0.0))
            collect_garbage(domain)
            on_leg()
        error = np.max(errors[:1] if self._exposure_only else errors)
        error, worst = domain.comm.bcast((float(np.fmin(error, _HUGE)), worst))
        if error > tolerance:
            self._projection.extend(corrections)
        return Training(
            [*training.errors, error], watched.tolist(), sampled.tolist(), worst, (tolerance * noise).tolist()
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
        """Fills the windows. Returns the values in zones and at probes, and coefficients at a few times."""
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
            rows = leg.means if self._exposure_only else leg.ends
            watched.append(np.hstack([rows[:, projection.zones], rows @ at_probes]))
            sampled.append(leg.ends[np.isin(spans, samples), projection.zones.stop :])
            on_leg()
        values = np.vstack(watched)
        if self._exposure_only:  # the exposure so far, over the length of the run
            values = np.cumsum(values * marcher.lengths[:, None], axis=0) / marcher.stops[-1]
        return values, np.vstack(sampled)

    def _scales(self, watched: Floats) -> tuple[Floats, Floats]:
        """What the error of each watched value is measured against, and the least of that for each column."""
        track, stops, sizes = self._track, self._marcher.stops, np.abs(watched)
        assert track.site.timeline is not None
        means, least = (
            np.average(sizes, axis=0, weights=np.diff(stops)),
            np.full(sizes.shape[1], 1e-10 * track.scale),
        )
        if track.steady:
            vapor = track.steady.vapor
            steady = [*vapor.zone_values, *self._probes.read(vapor.values).values()]
            least = np.maximum(least, _FIRST_TRACES * np.abs(steady))
        if self._exposure_only:
            return sizes + means + least, 0 * least
        least = np.maximum(least, (_TROUGHS if track.site.records() else _TAILS) * means)
        # Values between the outputs count only in means, and so their errors are measured against the mean.
        return sizes + least + means * ~np.isin(stops[1:, None], track.site.timeline.output_times), least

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
