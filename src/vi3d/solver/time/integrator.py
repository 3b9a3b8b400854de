"""A run through time, in steps whose length follows their local error."""

import time as clock
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vi3d.errors import ComputationError
from vi3d.meshing import Floats
from vi3d.notices import Notice
from vi3d.results import Fields, History
from vi3d.solver.discretisation.sampling import Probes
from vi3d.solver.fields import site_fields
from vi3d.solver.physics.oxygen import Kinetics
from vi3d.solver.state import State
from vi3d.solver.time.checkpoint import SAVE_EVERY, Checkpoint
from vi3d.solver.time.stepping import Start, step_together
from vi3d.solver.time.track import Track

type OnOutput = Callable[[int, str, Fields], None]  # takes the number of the output time and the chemical

SHORTEST = 2.0**-10  # of the time to the next stop: the first step after a jump, whose error later steps damp
MOST_REJECTIONS = 30
MANY_JUMPS = 300


class TimeIntegrator:
    """Follows one chemical or, with `kinetics`, all that degrade and then the oxygen, in the same steps."""

    def __init__(self, tracks: Sequence[Track], probes: Probes, kinetics: Kinetics | None = None) -> None:
        self._tracks, self._probes, self._kinetics = tracks, probes, kinetics
        self._domain, self._site = tracks[0].domain, tracks[0].site
        self._time, self._next_length, self._iterations = 0.0, 0.0, 0

    def run(
        self,
        on_output: OnOutput | None,
        paths: Sequence[Path],
        on_step: Callable[[float], None],
        report: Callable[[str], None] = lambda message: None,
    ) -> list[tuple[State, History]]:
        """Returns the last state and the history of each track. With `paths`, each keeps a checkpoint.

        `on_step` is told the share that is done, in which each output time and each jump counts the same.
        """
        assert self._site.timeline is not None
        domain, times, first = self._domain, self._site.timeline.output_times, self._tracks[0]
        checkpoints = [
            Checkpoint(path, domain, track.site) for path, track in zip(paths, self._tracks, strict=False)
        ]
        self._resume(checkpoints, report)
        saved_at, jumps = clock.monotonic(), set(first.schedule.forcing.edges[:-1].tolist())
        stops = np.union1d(first.schedule.forcing.edges, times)
        if len(jumps) > MANY_JUMPS:
            mend = "Average the record over days, or follow a part of it."
            report(Notice(f"Full steps through {len(jumps):,} readings are slow. {mend}"))
        for number, stop in enumerate(stops.tolist()):
            while self._time < stop:
                states = self._advance(stop, jumps)
                on_step((number - (stop - self._time) / (stop - stops[number - 1])) / (len(stops) - 1))
                is_due = clock.monotonic() > saved_at + SAVE_EVERY
                if self._time == times[output := len(first.recorder.times)]:
                    is_due |= (has_fields := self._site.timeline.has_fields(output))
                    self._note_output(states, on_output if has_fields else None)
                # The last state is never saved: a restart needs a step of its own to give the final rates.
                if checkpoints and self._time < times[-1] and domain.comm.bcast(is_due):
                    self._save(checkpoints)
                    saved_at = clock.monotonic()
        return [
            (replace(state, vapor=replace(state.vapor, iterations=self._iterations)), track.history())
            for track, state in zip(self._tracks, states, strict=True)
        ]

    def _advance(self, stop: float, jumps: set[float]) -> list[State]:
        """Takes one step towards a time, shortening it until its error is within the tolerance."""
        tracks, now, left = self._tracks, self._time, stop - self._time
        starts = [
            Start(t.stepper, t.schedule.at(now), t.unknowns, t.slope, t.negligible(now)) for t in tracks
        ]
        starting = any(source.start == now for source in self._site.sources) or not tracks[0].recorder.steps
        wanted, after_jump = SHORTEST * left if starting else self._next_length, tracks[0].slope is None
        for _ in range(MOST_REJECTIONS):
            pieces = max(np.ceil(left / wanted - 1e-9), 1)
            length = wanted if pieces > 3 or abs(left / pieces - wanted) < 1e-9 * wanted else left / pieces
            steps = step_together(starts, now, length, self._kinetics)
            self._iterations += sum(stage.vapor.iterations for stage in steps[0].stages)
            error = max(t.error(step, s.negligible) for t, step, s in zip(tracks, steps, starts, strict=True))
            growth = float(np.clip(0.9 * max(error, 1e-9) ** (-1 / (2 if after_jump else 3)), 0.2, 4.0))
            if error <= 1 or (length <= SHORTEST * left and (after_jump or length < 1e-6 * left)):
                break
            wanted = length * min(growth, 0.7)
        else:
            raise ComputationError(f"No time step meets the tolerance at {now:g} s. Raise time.tolerance.")
        # A step that could grow only a little keeps its length, and with it its matrix.
        self._next_length = length if starting else wanted if 1 <= growth < 1.3 else length * growth
        self._time = stop if pieces == 1 else now + length
        for track, step in zip(tracks, steps, strict=True):
            track.take(step, now, keeps_slope=not starting and self._time not in jumps)
        return [step.stages[1] for step in steps]

    def _note_output(self, states: list[State], on_output: OnOutput | None) -> None:
        oxygen: Floats | None = None
        if self._kinetics:
            oxygen = self._domain.with_ghosts(np.maximum(states[-1].vapor.values, 0))
        for track, state in zip(self._tracks, states, strict=True):
            if on_output and not track.site.vapor.held_indoors:
                values = np.maximum(state.vapor.values, 0) if self._kinetics else state.vapor.values
                fields = site_fields(self._domain, track.site, state.transport.flow, values)
                on_output(len(track.recorder.times), track.site.vapor.name, replace(fields, oxygen=oxygen))
            track.note_output(self._time, state, self._probes)

    def _save(self, checkpoints: list[Checkpoint]) -> None:
        progress = {"progress": [self._time, self._next_length, self._iterations]}
        for checkpoint, track in zip(checkpoints, self._tracks, strict=True):
            header, values = track.snapshot()
            checkpoint.save(progress | header, values)

    def _resume(self, checkpoints: list[Checkpoint], report: Callable[[str], None]) -> None:
        """Goes on from the checkpoints, if all of them serve and are of the same moment."""
        messages: list[str] = []
        saved = [each for checkpoint in checkpoints if (each := checkpoint.load(messages.append))]
        if len(saved) == len(self._tracks) and len({header["progress"][0] for header, _ in saved}) == 1:
            self._time, self._next_length, self._iterations = saved[0][0]["progress"]
            for track, (header, values) in zip(self._tracks, saved, strict=True):
                track.resume(header, values)
        elif saved:
            messages = [Notice("The checkpoints of the chemicals do not agree: starting again from day 0")]
        for message in messages[:1]:
            report(message)
