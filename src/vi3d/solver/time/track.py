"""One species on its way through time: its state, its record, and the error that it may have in a step."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from vi3d.meshing import Floats
from vi3d.results import History
from vi3d.solver.discretisation.sampling import Probes
from vi3d.solver.discretisation.terms import HELD
from vi3d.solver.state import State
from vi3d.solver.time.history import Recorder
from vi3d.solver.time.schedule import Schedule
from vi3d.solver.time.stepping import Step, Stepper

MARGIN = 0.25  # local errors are held to this share of the tolerance, because they add up
AEROBIC_MARGIN = 2.5  # with oxygen, the front passes from node to node in jerks, which steps need not follow
FIRST_ARRIVAL = 0.1  # of the steady indoor air: an output below it gets no shorter steps than one at it


class Track:
    """`steady` is its state under the held sources at full strength, if it has any.

    `scale` is its highest concentration, and `start` its values at first, on the nodes and then in the zones.
    """

    def __init__(self, schedule: Schedule, steady: State | None, scale: float, start: Floats) -> None:
        domain, site = schedule.domain, schedule.site
        assert site.timeline is not None
        self.domain, self.site, self.schedule, self._timeline = domain, site, schedule, site.timeline
        self.steady, self.scale, self._capacity = steady, scale, schedule.capacity
        self.stepper, self.unknowns = Stepper(schedule), start
        self.slope: Floats | None = None  # of the unknowns; None after a jump
        size = len(self._capacity)
        self.recorder = Recorder(
            [0.0] * (len(start) - size), domain.site_total(self._capacity * start[:size])
        )

    def negligible(self, time: float) -> Floats:
        """For each air zone, a concentration too small to steer the steps.

        It is a share of the steady value, or of the next output if that falls while the vapor is arriving.
        """
        least = np.full(len(self.recorder.exposure), 1e-10 * self.scale)
        if self.steady is None:
            return least
        held = [source for source in self.site.sources if not source.finite]
        strength = max((np.exp(-s.decline * max(time - s.start, 0)) for s in held), default=1.0)
        steady = strength * np.abs(self.steady.vapor.zone_values)
        scale = np.clip(self._air_at_next_output(time), FIRST_ARRIVAL * steady, steady)
        return np.maximum(least if self.site.oxygen else 1e-5 * least, 1e-2 * scale)

    def _air_at_next_output(self, now: float) -> Floats:
        """A forecast for each air zone, as exp(−a/t) like a diffusing front. Infinite unless it rises."""
        size = len(self._capacity)
        values = self.unknowns[size:]
        slopes = np.zeros_like(values) if self.slope is None else self.slope[size:]
        start = max((source.start for source in self.site.sources if source.start < now), default=0.0)
        output = self._timeline.output_times[len(self.recorder.times)]
        span = (output - now) * (now - start) / (output - start)
        with np.errstate(all="ignore"):
            return np.where((values > 0) & (slopes > 0), values * np.exp(span * slopes / values), np.inf)

    def error(self, step: Step, negligible: Floats) -> float:
        """The local error of a step over its tolerance: the worse of the stored mass and the air zones."""
        network, error, end = self.domain.network, np.abs(step.error(self.slope)), step.stages[1]
        stored = network.total(self._capacity * np.abs(end.vapor.values))
        misplaced = network.total(
            (self._capacity * error[: network.size])[end.transport.equation.roles != HELD]
        )
        soil = misplaced / max(stored, 1e-9 * self.recorder.stored_at_start, 1e-300)
        air = (error[network.size :] / (np.abs(end.vapor.zone_values) + negligible)).max(initial=0.0)
        return max(soil, float(air)) / (
            (AEROBIC_MARGIN if self.site.oxygen else MARGIN) * self._timeline.tolerance
        )

    def take(self, step: Step, start: float, keeps_slope: bool) -> None:
        """Records a step, and moves to its end."""
        self.recorder.accumulate_budget(step)
        size = len(self._capacity)
        self.note_step(start, step.length, self.unknowns[size:], step.unknowns[size:])
        self.unknowns, self.slope = step.unknowns, step.slopes[1] if keeps_slope else None

    def note_step(self, start: float, length: float, before: Floats, after: Floats) -> None:
        """Notes a step that the exposure already includes, from the zones' values before and after it."""
        dwellings = self.schedule.usual.air.dwellings
        self.recorder.note_step(start, length, dwellings, (before, after), self.schedule.forcing.records_end)
        if self.steady is not None and self._settles:
            for name, zone in dwellings.items():
                steady = self.steady.vapor.zone_values[zone] or 1e-300
                self.recorder.note_approach(name, start, length, before[zone] / steady, after[zone] / steady)

    def note_output(self, time: float, state: State, probes: Probes) -> None:
        entry = [state.entry_rate(building.name) for building in self.site.buildings]
        air, flows = self.schedule.usual.air, self.schedule.soil_gas_flows(time)
        self.recorder.note_output(
            time, air, state.vapor.zone_values, entry, flows, probes.read(state.vapor.values)
        )

    def history(self) -> History:
        stored = self.domain.site_total(self._capacity * self.unknowns[: len(self._capacity)])
        return self.recorder.history(stored, self.steady)

    @cached_property
    def _settles(self) -> bool:
        """Whether the site is on its way to a steady state."""
        sources = self.site.sources
        is_there = self._timeline.initial == "steady" and not any(source.start for source in sources)
        return not (is_there or self.site.records() or any(each.decline or each.finite for each in sources))

    def snapshot(self) -> tuple[dict[str, Any], Floats]:
        """All that a restart needs: what every rank holds, and this rank's values and slopes."""
        size = len(self._capacity)
        columns = np.column_stack([self.unknowns, 0 * self.unknowns if self.slope is None else self.slope])
        header = {"has_slope": self.slope is not None, "zones": columns[size:].tolist()}
        return header | {"recorder": asdict(self.recorder)}, columns[:size]

    def resume(self, header: dict[str, Any], nodes: Floats) -> None:
        self.recorder = Recorder(**header["recorder"])
        self.unknowns, slope = np.vstack([nodes, *header["zones"]]).T.copy()
        self.slope = slope if header["has_slope"] else None
