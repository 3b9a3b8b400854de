"""Takes the chemicals of a site through time: each alone, or together where they compete for oxygen."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import numpy as np

from vi3d.meshing import Floats
from vi3d.results import History
from vi3d.site import Site
from vi3d.solver.aerobic.zone import AerobicZone, find_aerobic_zone
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.sampling import Probes
from vi3d.solver.flows import Flows
from vi3d.solver.physics.oxygen import oxygen_view
from vi3d.solver.progress import Progress
from vi3d.solver.state import State
from vi3d.solver.steady import SteadyState, free_preconditioner
from vi3d.solver.time.integrator import OnOutput, TimeIntegrator
from vi3d.solver.time.schedule import Schedule
from vi3d.solver.time.start import as_at_the_start, clean_start, start_warnings, steady_start
from vi3d.solver.time.track import Track

TIME_WEIGHT = 50  # the steady solves that the steps through time are worth, in the share that is done

type Followed = tuple[State, History]  # the last state, and the way to it


@dataclass(frozen=True, eq=False)
class Follower:
    """Every method is collective. `steady` is a chemical's state under its held sources, if it has any."""

    domain: Domain
    site: Site
    flows: Flows
    probes: Probes
    progress: Progress
    on_output: OnOutput | None
    checkpoint: Path | None
    warnings: dict[str, list[str]] = field(default_factory=dict)  # by chemical

    def alone(self, view: Site, steady: SteadyState | None) -> Followed:
        track = self._track(view, view, steady)
        with self._stage([track]):
            return self._by_itself(track, self.on_output, self._paths(view), self.progress.report)

    def part(self, view: Site, steady: SteadyState | None, part: Site, number: int) -> History:
        """The history of a chemical from only some of its origins."""
        paths = self._paths(view, f"-part-{number}")
        return self._by_itself(
            self._track(part, view, steady), None, paths, lambda message: None, is_part=True
        )[1]

    def with_oxygen(
        self, zone: AerobicZone, steady: Mapping[str, SteadyState | None]
    ) -> tuple[dict[str, Followed], State]:
        """Follows the chemicals that degrade, and also returns the last state of the oxygen.

        After a clean start, the oxygen begins as the soil's respiration alone would leave it.
        """
        assert self.site.timeline is not None
        domain, flow, is_clean = self.domain, self.flows.running, self.site.timeline.initial == "clean"
        first = zone
        if is_clean or any(source.start or source.finite for source in self.site.sources):
            first = find_aerobic_zone(domain, as_at_the_start(self.site), flow, clean=is_clean)
        *starts, oxygen_start = map(np.append, first.iterate.values, first.iterate.zone_values)
        views = [view for view in self.site.by_species() if view.degrades]
        tracks = [
            self._track(view, view, steady[view.vapor.name], start)
            for view, start in zip_longest(views, starts)
        ]
        oxygen = oxygen_view(self.site)
        schedule = Schedule(domain, oxygen, self.flows, zone.upwinding[-1])
        tracks.append(Track(schedule, zone.oxygen, oxygen.ambient, oxygen_start))
        paths = [path for track in tracks for path in self._paths(track.site)]
        with self._stage(tracks):
            integrator = TimeIntegrator(tracks, self.probes, zone.kinetics)
            *followed, (last, _) = integrator.run(
                self.on_output, paths, self.progress.advance, self.progress.report
            )
        return dict(zip(zone.chemicals, followed, strict=True)), last

    def _track(
        self, site: Site, whole: Site, steady: SteadyState | None, start: Floats | None = None
    ) -> Track:
        """`site` is one chemical's view of the `whole`, or has only some of its origins."""
        assert site.timeline is not None
        schedule = Schedule(self.domain, site, self.flows, steady.upwinding if steady else None)
        if site is whole:
            self.warnings[site.vapor.name] = list(start_warnings(schedule, steady))
        if start is None:
            is_clean = site.timeline.initial == "clean"
            start = clean_start(schedule) if is_clean else steady_start(schedule, whole, steady)
        return Track(schedule, steady, whole.source_concentration, start)

    def _by_itself(
        self,
        track: Track,
        on_output: OnOutput | None,
        paths: list[Path],
        report: Callable[[str], None],
        is_part: bool = False,
    ) -> Followed:
        """By the reduced model if that is wanted and passes its check, and else in full steps."""
        assert track.site.timeline is not None
        if track.site.timeline.method == "reduced":
            from vi3d.solver.time.reduced.affine import (
                is_affine,
            )  # which would slow the start of a steady run
            from vi3d.solver.time.reduced.following import ReducedRun, reduction_warnings

            if is_affine(track.schedule):
                reduced = ReducedRun(
                    track, self.probes, next(iter(paths), None), self.progress.advance, is_part
                )
                if followed := reduced.run(on_output, report):
                    self.warnings[track.site.vapor.name] += (
                        [] if is_part else reduction_warnings(track.site, followed[1])
                    )
                    return followed
                del reduced
        return TimeIntegrator([track], self.probes).run(on_output, paths, self.progress.advance, report)[0]

    def _stage(self, tracks: list[Track]) -> AbstractContextManager[None]:
        free_preconditioner(self.domain)
        self.domain.on_iteration, names = None, ", ".join(track.site.vapor.name for track in tracks)
        return self.progress.stage(
            "time", f"Stepping {names} through time", TIME_WEIGHT * max(len(tracks) - 1, 1)
        )

    def _paths(self, view: Site, ending: str = "") -> list[Path]:
        """The path of a species' checkpoint, if the run keeps any. The oxygen comes after the chemicals."""
        names = [each.vapor.name for each in self.site.by_species()]
        number = len(names) + 1 if view.vapor.held_indoors else names.index(view.vapor.name) + 1
        path, ending = self.checkpoint, f"-{number}" * (number > 1) + ending
        return [path.with_name(path.name + ending)] if path else []
