"""One chemical through time by the reduced model: its training, the final pass, and the history."""

import time as clock
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from vi3d.meshing import Floats
from vi3d.notices import Notice
from vi3d.results import History
from vi3d.site import Site
from vi3d.solver.algebra.system import Solution
from vi3d.solver.discretisation.sampling import Probes
from vi3d.solver.fields import site_fields
from vi3d.solver.physics.darcy import floor_name
from vi3d.solver.state import State
from vi3d.solver.time.checkpoint import SAVE_EVERY, Checkpoint
from vi3d.solver.time.history import Recorder
from vi3d.solver.time.integrator import MANY_JUMPS, OnOutput
from vi3d.solver.time.reduced.affine import AffineTransport
from vi3d.solver.time.reduced.marching import STEP_ERROR, Leg, Marcher, stops_of
from vi3d.solver.time.reduced.projection import Projection
from vi3d.solver.time.reduced.seeds import seeds
from vi3d.solver.time.reduced.training import Trainer, Training
from vi3d.solver.time.track import Track

# The error that is accepted rises from 5 times the tolerance of a step after 8 rounds to 20 times after 16.
LEEWAY = ((8, 16), (5.0, 20.0))
_USELESS = 0.5  # a model with this error is never kept
PATIENCE = 8  # the training ends if so many rounds do not halve its error
_SEEDED, _TRAINED = 0.25, 0.8  # the progress that is shown after the first modes, and after the training


def reduction_warnings(site: Site, history: History) -> Iterator[str]:
    assert site.timeline is not None
    if (error := history.reduction_error or 0.0) > LEEWAY[1][-1] * site.timeline.tolerance:
        yield (
            f"The reduced model of {site.vapor.name} did not pass its check, and single values of indoor air "
            f"may be off by {100 * error:.2g} %. Check it on a part of the record, with "
            'method = "full" under [time].'
        )


class ReducedRun:
    """Every method is collective. With a `path`, it keeps a checkpoint there, and its modes beside that."""

    def __init__(
        self, track: Track, probes: Probes, path: Path | None, on_step: Callable[[float], None], is_part: bool
    ) -> None:
        """A part is a run with only some origins of the vapor. Only its exposure has to be accurate."""
        self._is_part = is_part
        assert track.site.timeline is not None
        self._track, self._probes, self._on_step = track, probes, on_step
        self._domain, self._schedule, self._timeline = track.domain, track.schedule, track.site.timeline
        self._projection = Projection(track.schedule, AffineTransport(track.schedule))
        self._marcher = Marcher(self._projection, stops_of(track.schedule))
        paths = [path, path.with_name(f"{path.name}-modes")] if path else []
        self._checkpoints = [Checkpoint(each, track.domain, track.site) for each in paths]
        self._training, self._steps = Training(), int(np.ceil((STEP_ERROR / self._timeline.tolerance) ** 0.5))

    @threadpool_limits.wrap(1)  # threads that wait for each other make small matrices many times slower
    def run(self, on_output: OnOutput | None, report: Callable[[str], None]) -> tuple[State, History] | None:
        """Returns the last state and the history, or None if the run is left to full steps."""
        messages: list[str] = []
        marched, modes = [each.load(messages.append) for each in self._checkpoints] or (None, None)
        if marched and "span" not in marched[0]:  # the checkpoint was written by full steps
            return None
        if marched and not modes:
            messages.insert(0, Notice("The checkpoint has lost its modes: starting again from day 0"))
        for message in messages[:1]:
            report(message)
        if modes:
            self._training = Training(**modes[0]["training"])
            self._projection.append(modes[1].T)
        if not self._train():
            for checkpoint in self._checkpoints:
                checkpoint.discard()
            name = self._track.site.vapor.name
            report(Notice(f"The reduced model of {name} failed its check: taking full steps"))
            return None
        state = self._march(marched[0] if marched and modes else None, on_output)
        count = len(self._projection.modes)
        return state, replace(self._track.history(), modes=count, reduction_error=self._training.error)

    def _train(self) -> bool:
        """Trains in as many rounds as keep lessening the error, and tells whether the model is then used.

        One that fails its check is still used, with a warning, where full steps would take hours.
        """
        trainer = Trainer(self._track, self._marcher, self._probes, self._is_part)
        if not self._training.rounds:
            stops = self._marcher.stops
            self._projection.extend(seeds(self._track, stops, lambda share: self._on_step(_SEEDED * share)))
        while not self._training.error <= self._allowed(self._training.rounds - 1):
            errors = self._training.errors
            if 2 * min(errors[-PATIENCE:], default=0) > min(errors[2:-PATIENCE], default=np.inf):
                return self._training.error < _USELESS and len(self._schedule.multiples) > MANY_JUMPS
            share = _TRAINED - (_TRAINED - _SEEDED) * 0.7 ** len(errors)
            self._training = trainer.round(
                self._training, self._allowed(len(errors)), partial(self._on_step, share)
            )
            if self._checkpoints:
                header = {"progress": [0.0], "training": vars(self._training)}
                self._checkpoints[1].save(header, self._projection.modes.T)
        return True

    def _allowed(self, earlier_rounds: int) -> float:
        """The error that is accepted. Each round costs more, so a long training accepts more."""
        if self._is_part:
            return self._timeline.tolerance
        return self._timeline.tolerance * float(np.interp(earlier_rounds, *LEEWAY))

    def _march(self, marched: dict | None, on_output: OnOutput | None) -> State:
        track, marcher, projection = self._track, self._marcher, self._projection
        first, start, mass = 0, projection.reduce(track.unknowns), None
        integrals = np.zeros((len(projection.matrices), len(start)))
        if marched:
            first, track.recorder = marched["span"], Recorder(**marched["recorder"])
            start, mass, integrals = (np.array(marched[key]) for key in ("coefficients", "mass", "integrals"))
        times, saved_at = self._timeline.output_times, clock.monotonic()
        pictured = [
            time for number, time in enumerate(times) if on_output and self._timeline.has_fields(number)
        ]
        at_probes = projection.read(self._probes)
        for leg in marcher.march(start, self._steps, first, mass, np.searchsorted(marcher.stops, pictured)):
            integrals += (marcher.weights(leg.spans) * marcher.lengths[leg.spans, None]).T @ leg.means
            self._record(leg, start, at_probes)
            start, now = leg.ends[-1], float(marcher.stops[leg.spans.stop])
            self._on_step(_TRAINED + (1 - _TRAINED) * leg.spans.stop / len(marcher.lengths))
            if now == times[-1]:
                break
            if on_output and now in pictured:
                self._picture(
                    on_output, len(track.recorder.times) - 1, leg.spans.stop - 1, projection.expand(start)
                )
            if self._checkpoints and self._domain.comm.bcast(
                now in pictured or clock.monotonic() > saved_at + SAVE_EVERY
            ):
                arrays = {
                    "coefficients": start.tolist(),
                    "mass": leg.mass.tolist(),
                    "integrals": integrals.tolist(),
                }
                header = {
                    "progress": [now],
                    "span": leg.spans.stop,
                    "recorder": vars(track.recorder),
                    **arrays,
                }
                self._checkpoints[0].save(header, np.zeros((self._domain.network.size, 0)))
                saved_at = clock.monotonic()
        self._close_budget(integrals, start)
        state = self._last_state(leg)
        if on_output and times[-1] in pictured:
            self._picture(on_output, len(times) - 1, len(marcher.lengths) - 1, state.vapor.values)
        track.note_output(times[-1], state, self._probes)
        return state

    def _record(self, leg: Leg, start: Floats, at_probes: Floats) -> None:
        """Notes each span of a leg, and each output but the last of the run."""
        track, marcher, times, air = (
            self._track,
            self._marcher,
            self._timeline.output_times,
            self._schedule.usual.air,
        )
        zones, count = self._projection.zones, len(air.zones)
        watched = np.hstack([leg.ends[:, zones], leg.ends @ at_probes])
        watched[watched < self._training.noise] = 0  # as before the vapor arrives
        exposures = leg.means[:, zones] * (np.abs(leg.means[:, zones]) >= self._training.noise[:count])
        entry_rates, before = self._entry_rates(leg), start[zones]
        is_faint = (
            np.abs(entry_rates)
            < air.copies * (air["outflow"] * self._training.noise[:count])[list(air.dwellings.values())]
        )
        entry_rates[is_faint] = 0
        stops = marcher.stops[leg.first : leg.spans.stop + 1].tolist()
        for number, (begin, end) in enumerate(pairwise(stops)):
            after = watched[number, :count]
            track.recorder.expose((end - begin) * exposures[number], self._steps)
            track.note_step(begin, end - begin, before, after)
            if end == times[len(track.recorder.times)] != times[-1]:
                probes = dict(zip(self._probes.names, watched[number, count:].tolist(), strict=True))
                flows = self._schedule.soil_gas_flows(end)
                track.recorder.note_output(end, air, after, entry_rates[number].tolist(), flows, probes)
            before = after

    def _entry_rates(self, leg: Leg) -> Floats:
        """Each building's entry rate, as the rate that closes the mass balance of the zone on its floor."""
        affine, air, zones = self._projection.affine, self._schedule.usual.air, self._projection.zones
        intervals, values = self._marcher.intervals[leg.spans], leg.ends[:, zones]
        lacking = air["volume"] * leg.slopes[:, zones] + values @ affine.exchange.T
        lacking += affine.zone_losses[intervals] * values - affine.zone_supplies[intervals]
        openings = [zone.opening for zone in air.zones]
        on_floors = [openings.index(floor_name(name)) for name in air.dwellings]
        return air.copies * lacking[:, on_floors] + affine.direct_entry[intervals]

    def _picture(self, on_output: OnOutput, output: int, span: int, values: Floats) -> None:
        site, flow = self._track.site, self._schedule.at(self._marcher.stops[span]).flow
        fields = site_fields(self._domain, site, flow, values[: self._domain.network.size])
        on_output(output, site.vapor.name, fields)

    def _close_budget(self, integrals: Floats, end: Floats) -> None:
        """The budget of the whole run, from the mean residuals of the full equations."""
        track, projection, schedule, domain = self._track, self._projection, self._schedule, self._domain
        size, duration = domain.network.size, self._timeline.output_times[-1]
        unknowns, means = projection.expand(end), integrals / duration
        unknowns[:size] *= schedule.swell(duration)
        inflow = projection.products(means) - projection.affine.supply
        inflow += schedule.capacity * (unknowns - track.unknowns)[:size] / duration
        values = projection.expand(means[0])
        mean = State(domain, schedule.usual, Solution(values[:size], 0 * inflow, values[size:], inflow, 0))
        rates = mean.contaminant_budget()
        if rates["bottom"] or schedule.site.base_pressure is not None:
            rates["bottom"] -= domain.site_total(
                projection.products(means, projection.affine.first_tabulated)
            )
        track.recorder.budget = {line: duration * rate for line, rate in rates.items()}
        track.unknowns = unknowns

    def _last_state(self, leg: Leg) -> State:
        """Solves the last state on the full mesh, by an implicit step along the reduced model's slope."""
        schedule, stepper, size = self._schedule, self._track.stepper, self._domain.network.size
        begin, end = self._marcher.stops[-2:]
        values, slopes = (self._projection.expand(each[-1]) for each in (leg.ends, leg.slopes))
        swell, transport = schedule.swell(end), schedule.at(begin)
        slopes[:size] = swell * slopes[:size] + transport.flow.stored / schedule.capacity * values[:size]
        values[:size] *= swell
        length = float(self._marcher.lengths[-2:].max())
        stage = stepper.stage(transport, values - length * slopes, values, 1 / length, (begin, end))
        return stepper.solve(stage, length, self._track.negligible(begin), afresh=True)
