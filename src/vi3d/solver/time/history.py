"""What a transient run records on its way: the values at each output time, exposures, and the budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vi3d.meshing import Floats
from vi3d.properties.constants import DAY
from vi3d.results import BuildingHistory, History
from vi3d.solver.physics.indoor import AirZones
from vi3d.solver.state import State, imbalance
from vi3d.solver.time.stepping import WEIGHTS, Step

_ROUNDING = 1e-12


@dataclass
class Recorder:
    """It holds only JSON's types, so that a checkpoint can store it. Every rank holds the same."""

    exposure: list[float]  # by air zone
    stored_at_start: float  # kg
    steps: int = 0
    last_exposure: list[float] = field(default_factory=list)  # what the last step added
    times: list[float] = field(default_factory=list)  # the output times that have been reached
    budget: dict[str, float] = field(default_factory=dict)  # kg by line
    time_to_90_percent: dict[str, float] = field(default_factory=dict)  # by building
    buildings: dict[str, dict[str, list[float]]] = field(default_factory=dict)  # by name, then by quantity
    probes: dict[str, list[float]] = field(default_factory=dict)
    step_times: list[float] = field(default_factory=list)
    step_exposure: dict[str, list[float]] = field(default_factory=dict)  # by building

    def accumulate_budget(self, step: Step) -> None:
        """Integrates with the scheme's own weights, so that the budget closes whatever the steps."""
        for state, weight in zip(step.stages, WEIGHTS, strict=True):
            for line, rate in state.contaminant_budget().items():
                self.budget[line] = self.budget.get(line, 0.0) + weight * step.length * rate
        self.expose(step.length * np.dot(WEIGHTS, [state.vapor.zone_values for state in step.stages]), 1)

    def expose(self, exposure: Floats, steps: int) -> None:
        self.last_exposure, self.exposure = exposure.tolist(), (self.exposure + exposure).tolist()
        self.steps += steps

    def note_approach(self, building: str, start: float, length: float, before: float, after: float) -> None:
        """Notes when indoor air passes 90 % of its steady value, from its shares of that around a step."""
        gap_before, gap_after = 1 - before, 1 - after
        if building not in self.time_to_90_percent and gap_after <= 0.1:
            share = 0.0
            if gap_before > 0.1:  # the gap closes exponentially
                share = np.log(gap_before / 0.1) / np.log(gap_before / max(gap_after, 1e-3))
            self.time_to_90_percent[building] = float(start + share * length)

    def note_step(
        self,
        start: float,
        length: float,
        dwellings: Mapping[str, int],
        air: tuple[Floats, Floats],
        until: float,
    ) -> None:
        """Notes the exposure at the end of each whole day up to a time, and later at most once a day.

        A peak between two output times is thus not lost. `air` has the zones before and after the step.
        """
        end, last = start + length, self.step_times[-1] if self.step_times else 0.0
        if end * (1 + _ROUNDING) < last + DAY:
            return
        days = np.arange(round(last / DAY) + 1, min(end, until) * (1 + _ROUNDING) // DAY + 1) * DAY
        times = days if len(days) or end <= until else np.array([end])
        self.step_times += times.tolist()
        for name, zone in dwellings.items():
            # This is the integral of a straight line through the step, scaled to the exposure that it gave.
            before, after, share = max(air[0][zone], 0.0), max(air[1][zone], 0.0), (end - times) / length
            late = (
                share * (2 * after + share * (before - after)) / (before + after) if before + after else share
            )
            exposure = np.maximum(self.exposure[zone] - late * self.last_exposure[zone], 0.0)
            self.step_exposure.setdefault(name, []).extend(exposure.tolist())

    def note_output(
        self,
        time: float,
        air: AirZones,
        zone_values: Floats,
        entry_rates: Sequence[float],
        flows: Sequence[float],
        probes: Mapping[str, float],
    ) -> None:
        self.times.append(time)
        for (name, zone), entry_rate, flow in zip(air.dwellings.items(), entry_rates, flows, strict=True):
            values = {
                "indoor_concentration": max(zone_values[zone], 0.0),
                "entry_rate": entry_rate,
                "exposure": max(self.exposure[zone], 0.0),
                "soil_gas_flow": flow,
            }
            if name in air.crawl_spaces:
                values["crawl_space_concentration"] = max(zone_values[air.crawl_spaces[name]], 0.0)
            for quantity, value in values.items():
                self.buildings.setdefault(name, {}).setdefault(quantity, []).append(float(value))
        for name, value in probes.items():
            self.probes.setdefault(name, []).append(max(value, 0.0))

    def history(self, stored_at_end: float, steady: State | None) -> History:
        """The storage is taken from the mass itself and not from its rates, which checks the integration."""
        buildings = {
            name: BuildingHistory(
                **{quantity: tuple(values) for quantity, values in series.items()},  # type: ignore[arg-type]
                time_to_90_percent=self.time_to_90_percent.get(name),
                steady_concentration=steady.indoor_concentration(name) if steady else None,
                step_exposure=tuple(self.step_exposure.get(name, ())),
            )
            for name, series in self.buildings.items()
        }
        probes = {name: tuple(values) for name, values in self.probes.items()}
        budget = self.budget | {"storage": self.stored_at_start - stored_at_end}
        return History(
            tuple(self.times),
            buildings,
            probes,
            budget,
            imbalance(budget, self.stored_at_start),
            self.steps,
            tuple(self.step_times),
            self.stored_at_start,
        )
