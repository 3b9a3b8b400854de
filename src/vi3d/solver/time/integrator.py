"""A run through time: the choice of steps, and the record of what happens on the way."""

import time as clock
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from vi3d.errors import ComputationError, InputError
from vi3d.meshing import Floats, Frame
from vi3d.results import BuildingHistory, Fields, History
from vi3d.site import Site, Timeline
from vi3d.solver import summary
from vi3d.solver.algebra.system import HELD
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.sampling import Probes
from vi3d.solver.fields import site_fields
from vi3d.solver.physics.media import Media
from vi3d.solver.summary import State
from vi3d.solver.time.checkpoint import Checkpoint
from vi3d.solver.time.schedule import Schedule, jumps
from vi3d.solver.time.stepping import WEIGHTS, Step, Stepper

type OnOutput = Callable[[int, float, Fields], None]

SHORTEST = 2.0**-10  # of the time to the next stop: the first step after a jump, whose error later steps damp
MARGIN = 0.25  # local errors are held to this share of the tolerance, because they add up
SAVE_EVERY = 30.0  # s
MOST_REJECTIONS = 30


@dataclass
class Record:
    """All that a restart needs beside the field. Every rank holds the same."""

    pools: list[float]
    exposure: list[float]  # by air zone
    stored_at_start: float
    time: float = 0.0
    length: float = 0.0  # of the next step
    steps: int = 0
    iterations: int = 0
    crossed: dict[str, float] = field(default_factory=dict)
    ninety: dict[str, float] = field(default_factory=dict)
    outputs: list[dict[str, dict[str, list[float]]]] = field(default_factory=list)


class March:
    """`steady` is the state under the sources that are held, at their full strength; None without any."""

    def __init__(
        self,
        domain: Domain,
        site: Site,
        frame: Frame,
        schedule: Schedule,
        probes: Probes,
        steady: State | None,
    ) -> None:
        assert site.timeline is not None
        self._domain, self._site, self._frame, self._schedule = domain, site, frame, schedule
        self._probes, self._steady = probes, steady
        self._timeline: Timeline = site.timeline
        self._storage, content = _initial_state(domain, site)
        self._stepper = Stepper(domain, site, self._storage)
        zones = len(schedule.at(0.0)[2].air.supply)
        self._unknowns = np.concatenate([content / self._storage, np.full(zones, site.ambient)])
        self._slope: Floats | None = None
        self._record = Record(
            [site.ambient] * zones, [0.0] * zones, frame.copies * domain.network.total(content)
        )

    def run(self, on_output: OnOutput | None, path: Path | None) -> tuple[State, dict[str, float], History]:
        """The last state, its rates with that of storage, and the history."""
        times, comm = self._timeline.output_times, self._domain.comm
        checkpoint = Checkpoint(path, self._domain, self._site) if path else None
        if checkpoint and (saved := checkpoint.load()):
            self._resume(*saved)
        record, saved_at, changes = self._record, clock.monotonic(), jumps(self._site)
        for stop in sorted(time for time in {*times, *changes} if record.time < time <= times[-1]):
            while record.time < stop:
                state, rates = self._advance(stop)
                if record.time in changes:
                    self._slope = None
                if landed := record.time == times[len(record.outputs)]:
                    self._note(state, on_output)
                # The last state is never saved: a restart needs a step of its own to give the final rates.
                if (
                    checkpoint
                    and record.time < times[-1]
                    and comm.bcast(landed or clock.monotonic() > saved_at + SAVE_EVERY)
                ):
                    checkpoint.save(*self._snapshot())
                    saved_at = clock.monotonic()
        return (
            replace(state, vapor=replace(state.vapor, iterations=record.iterations)),
            rates,
            self._history(state),
        )

    def _snapshot(self) -> tuple[dict[str, Any], Floats]:
        size, slope = len(self._storage), self._slope
        notes = asdict(self._record) | {"pool_slopes": None if slope is None else slope[size:].tolist()}
        return notes, np.column_stack(
            [self._unknowns[:size], np.zeros(size) if slope is None else slope[:size]]
        )

    def _resume(self, notes: dict[str, Any], nodes: Floats) -> None:
        slopes = notes.pop("pool_slopes")
        self._record = Record(**notes)
        self._unknowns = np.concatenate([nodes[:, 0], self._record.pools])
        self._slope = None if slopes is None else np.concatenate([nodes[:, 1], slopes])

    def _advance(self, stop: float) -> tuple[State, dict[str, float]]:
        record = self._record
        site, flow, transport = self._schedule.at(record.time)
        left = stop - record.time
        starting = any(source.start == record.time for source in site.sources) or not record.steps
        wanted = SHORTEST * left if starting else record.length
        for _ in range(MOST_REJECTIONS):
            pieces = np.ceil(left / wanted - 1e-9)
            length = wanted if pieces > 3 or abs(left / pieces - wanted) < 1e-9 * wanted else left / pieces
            step = self._stepper.step(
                transport, self._unknowns, self._slope, record.time, length, self._floor()
            )
            record.iterations += sum(stage.iterations for stage in step.stages)
            error = self._error(step, length, transport.roles != HELD)
            factor = float(
                np.clip(0.9 * max(error, 1e-9) ** (-1 / 2 if self._slope is None else -1 / 3), 0.2, 4.0)
            )
            if error <= 1 or (length <= SHORTEST * left and (self._slope is None or length < 1e-6 * left)):
                break
            wanted = length * min(factor, 0.7)
        else:
            raise ComputationError(
                f"No time step meets the tolerance at {record.time:g} s. Raise time.tolerance."
            )
        record.length = length if starting else wanted if 1 <= factor < 1.3 else length * factor
        states = [
            State(self._domain, site, self._frame.copies, flow, transport, stage) for stage in step.stages
        ]
        rates = self._book(states, length)
        record.time = stop if pieces == 1 else record.time + length
        self._unknowns, self._slope = step.unknowns, None if starting else step.slopes[1]
        return states[1], rates | {
            "storage": -states[1].total(self._storage * step.slopes[1][: len(self._storage)])
        }

    def _floor(self) -> Floats:
        """For each air zone, a concentration too small to steer the steps."""
        site, time = self._site, self._record.time
        floor = np.full(len(self._record.pools), 1e-10 * site.source_concentration)
        if self._steady is None:
            return floor
        strength = max(np.exp(-s.decline * max(time - s.start, 0)) for s in site.sources if not s.finite)
        return np.maximum(1e-5 * floor, 1e-2 * strength * np.abs(self._steady.vapor.pools))

    def _error(self, step: Step, length: float, moving: np.ndarray) -> float:
        """The larger of that in the stored mass and that in any air zone, over what is allowed."""
        network, error = self._domain.network, np.abs(step.error(length, self._slope))
        values, pools = np.abs(step.stages[1].values), np.abs(step.stages[1].pools)
        stored = max(network.total(self._storage * values), 1e-9 * self._record.stored_at_start, 1e-300)
        soil = network.total((self._storage * error[: network.size])[moving]) / stored
        air = (error[network.size :] / (pools + self._floor())).max(initial=0.0)
        return max(soil, float(air)) / (MARGIN * self._timeline.tolerance)

    def _book(self, states: list[State], length: float) -> dict[str, float]:
        """Integrates with the scheme's own weights, so that the budget closes whatever the steps."""
        record, pools = self._record, states[1].vapor.pools
        for state, weight in zip(states, WEIGHTS, strict=True):
            rates = summary.contaminant_rates(state)
            for place, rate in rates.items():
                record.crossed[place] = record.crossed.get(place, 0.0) + weight * length * rate
            record.exposure = (record.exposure + weight * length * state.vapor.pools).tolist()
        if self._steady is not None and _settles(self._site):
            for name, zone in states[1].transport.air.dwellings.items():
                before, after = (
                    1 - value / (self._steady.vapor.pools[zone] or 1e-300)
                    for value in (record.pools[zone], pools[zone])
                )
                if name not in record.ninety and after <= 0.1:  # the gap closes exponentially
                    share = np.log(before / 0.1) / np.log(before / max(after, 1e-3)) if before > 0.1 else 0.0
                    record.ninety[name] = float(record.time + share * length)
        record.pools, record.steps = pools.tolist(), record.steps + 1
        return rates

    def _note(self, state: State, on_output: OnOutput | None) -> None:
        record, zones = self._record, state.transport.air.dwellings
        if on_output:
            on_output(
                len(record.outputs),
                record.time,
                site_fields(state, self._frame),
            )
        buildings = {
            b.name: [
                state.indoors(b),
                state.entry(b),
                max(record.exposure[zones[b.name]], 0.0),
                state.crawl_space(b) or 0.0,
            ]
            for b in state.site.buildings
        }
        probes = {name: [max(value, 0.0)] for name, value in self._probes.read(state.vapor.values).items()}
        record.outputs.append({"buildings": buildings, "probes": probes})

    def _history(self, last: State) -> History:
        record, buildings = self._record, {}
        for building in self._site.buildings:
            indoors, entry, exposure, crawl = zip(
                *(output["buildings"][building.name] for output in record.outputs), strict=True
            )
            buildings[building.name] = BuildingHistory(
                indoors,
                entry,
                exposure,
                crawl if building.crawl_space else None,
                record.ninety.get(building.name),
            )
        budget = record.crossed | {
            "storage": record.stored_at_start - last.total(self._storage * last.vapor.values)
        }
        probes = {
            name: tuple(output["probes"][name][0] for output in record.outputs) for name in self._probes.names
        }
        return History(
            self._timeline.output_times, buildings, probes, budget, summary.imbalance(budget), record.steps
        )


def _settles(site: Site) -> bool:
    varying = any(b.pressure_series or b.air_exchange_series for b in site.buildings)
    return not varying and not any(source.decline or source.finite for source in site.sources)


def _initial_state(domain: Domain, site: Site) -> tuple[Floats, Floats]:
    """Each node's capacity, m³, and the mass in it: ambient air, or a finite source."""
    media = Media.of(domain, site)
    if unknown := [
        s.name for s, capacity in zip(media.solids, media.values("capacity"), strict=True) if capacity is None
    ]:
        raise InputError(
            *(
                f"{name}: a transient run needs its capacity. Name its soil, or give `capacity`."
                for name in unknown
            )
        )
    capacity = media.on_cells("capacity")
    finite = {source.name: source.concentration for source in site.sources if source.finite}
    start = np.array([finite.get(name, site.ambient) for name in domain.source_names] + [site.ambient])
    return domain.amounts(capacity), domain.amounts(capacity * start[domain.sources])
