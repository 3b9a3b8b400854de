"""The clean-up level of each source, for each chemical alone and for the sums over all chemicals."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vi3d.case import Case
from vi3d.results import BuildingHistory, BuildingResult, History, Result
from vi3d.risk.cleanup import has_source, medium_of, source_at
from vi3d.risk.records import UNDER_THE_FLOOR, Assessment, Levels, SourceLevels
from vi3d.risk.sharing import Floats, share_out, source_ties
from vi3d.site import Building

type Indoors = tuple[dict[str, dict[str, BuildingResult]], dict[str, History]]  # as `assess` takes them
type _Contributor = tuple[int, str]  # the index of a chemical, and the name of a source


class _Load(NamedTuple):
    """One effect of one chemical in one building, over its target."""

    fixed: float  # what no clean-up changes
    scaled: float  # what is proportional to the sources
    by_source: Mapping[str, float]  # empty if the sources' parts are not known
    is_bound: bool  # the true value is too small to tell

    def part_of(self, source: str, count: int) -> float:
        """What one of `count` sources gives. The parts may sum to more than the whole, but never to less."""
        if not (total := sum(self.by_source.values())):
            return self.scaled / count
        return self.by_source.get(source, 0.0) * max(self.scaled / total, 1.0) * bool(self.scaled)


class _Target(NamedTuple):
    """One effect in one building."""

    building: str
    loads: Mapping[int, _Load]  # by the index of the chemical

    @property
    def allowance(self) -> float:
        return 1 - sum(load.fixed for load in self.loads.values())

    @property
    def margin(self) -> float:
        """The factor on all sources at which the target is just met, or 1 if their part cannot be told."""
        scaled = [load.scaled for load in self.loads.values()]
        return min(self.allowance / (sum(scaled) or 1e-300), np.inf if all(scaled) else 1.0)


def split_by_source(results: Mapping[str, Result]) -> dict[str, Indoors]:
    """Returns the indoor air that each source causes, from the 3D results by chemical."""
    split: dict[str, Indoors] = defaultdict(lambda: (defaultdict(dict), {}))
    for chemical, result in results.items():
        for name, building in result.buildings.items():
            for source, indoor in building.indoor_by_source.items():
                split[source][0][chemical][name] = replace(
                    building, indoor_concentration=indoor, indoor_by_origin={}
                )
            if history := result.history:
                whole = history.buildings[name]
                for source, exposure in whole.exposure_by_source.items():
                    indoors, histories = split[source]
                    indoors[chemical][name] = building
                    own = histories.setdefault(chemical, replace(history, buildings={}))
                    # Between two output times, a source keeps its share of what all of them add.
                    steps = np.interp(whole.step_exposure, (0, *whole.exposure), (0, *exposure)).tolist()
                    record = BuildingHistory(
                        whole.indoor_concentration, whole.entry_rate, exposure, step_exposure=tuple(steps)
                    )
                    histories[chemical] = replace(own, buildings={**own.buildings, name: record})
    return split


def with_source_levels(
    case: Case,
    whole: Assessment,
    by_source: Mapping[str, Assessment],
    results: Mapping[str, Result] | None = None,
) -> Assessment:
    """Returns the assessment with the levels of its sources.

    `by_source` assesses each source by itself. Without it, the sources are scaled alike. `results` are those
    of a 3D run, by chemical.
    """
    targets = [
        _Target(building.name, loads)
        for building in case.site.buildings
        for effect, target in whole.targets.items()
        if (loads := dict(_loads(case, whole, by_source, building, effect, target)))
        and any(has_source(case.sites[index]) for index in loads)
    ]
    alone: dict[_Contributor, tuple[Levels | None, _Target]] = {}
    for index in range(len(case.chemicals)):
        own = [_Target(each.building, {index: each.loads[index]}) for each in targets if index in each.loads]
        alone |= _levels(case, own, results or {})
    sources: dict[str, dict[str, SourceLevels]] = {source.name: {} for source in case.site.sources}
    for (index, source), (summed, target) in _levels(case, targets, results or {}).items():
        level = alone[index, source][0]
        if level and summed and level.factor < summed.factor:
            summed, target = alone[index, source]
        parts = target.loads[index].by_source if index in target.loads else {}
        share = parts.get(source, 0.0) / total if (total := sum(parts.values())) else None
        sources[source][case.chemicals[index].name] = SourceLevels(
            medium_of(case, source),
            source_at(1.0, case, index, source),
            level,
            summed,
            target.building,
            share,
        )
    return replace(whole, sources={name: levels for name, levels in sources.items() if levels})


def _loads(
    case: Case,
    whole: Assessment,
    by_source: Mapping[str, Assessment],
    building: Building,
    effect: str,
    target: float,
) -> Iterator[tuple[int, _Load]]:
    """Yields the load of each chemical that has the effect."""
    for index, chemical in enumerate(case.chemicals):
        risks = {
            name: part.buildings[building.name].chemicals.get(chemical.name)
            for name, part in ((None, whole), *by_source.items())
            if building.name in part.buildings
        }
        if (risk := risks.pop(None, None)) is None or (total := getattr(risk, effect)) is None:
            continue
        parts = {
            name: (getattr(part, effect) or 0.0) / target for name, part in risks.items() if name and part
        }
        if effect == UNDER_THE_FLOOR:  # which is not split by source
            parts = {}
        fixed = risk.background[effect] if risk.levels else total  # if the sources' part cannot be told
        yield (
            index,
            _Load(fixed / target, (total - fixed) / target, parts, not risk.levels or risk.levels.over),
        )


def _levels(
    case: Case, targets: Sequence[_Target], results: Mapping[str, Result]
) -> dict[_Contributor, tuple[Levels | None, _Target]]:
    """Returns the levels at which all the targets are met, each with the target that sets it."""
    if not targets:
        return {}
    names = {
        index: _sources_of(case, index, targets) for index in sorted({i for t in targets for i in t.loads})
    }
    contributors = [(index, source) for index, sources in names.items() for source in sources]
    strictest = min(targets, key=lambda target: target.margin)
    if strictest.allowance <= 0 or not contributors:
        return dict.fromkeys(contributors, (None, strictest))
    missed = [target for target in targets if target.margin < 1]
    factors, setters = [strictest.margin] * len(contributors), [strictest] * len(contributors)
    if missed:
        parts = [
            [
                t.loads[i].part_of(s, len(names[i])) / t.allowance if i in t.loads else 0.0
                for i, s in contributors
            ]
            for t in missed
        ]
        shared, rows = share_out(np.array(parts), _ties(case, names, missed, results))
        factors, setters = shared.tolist(), [missed[row] for row in rows]
    levels: dict[_Contributor, tuple[Levels | None, _Target]] = {}
    for (index, source), factor, target in zip(contributors, factors, setters, strict=True):
        over = factor != 1 and index in target.loads and target.loads[index].is_bound
        levels[index, source] = (replace(source_at(factor, case, index, source), over=over), target)
    return levels


def _sources_of(case: Case, index: int, targets: Sequence[_Target]) -> list[str]:
    """Returns the sources that hold a chemical, without those that a 1D model does not count."""
    counted = {name for target in targets if index in target.loads for name in target.loads[index].by_source}
    holding = [source.name for source in case.sites[index].sources if source.concentration > 0]
    return [name for name in holding if name in counted or not counted]


def _ties(
    case: Case, names: Mapping[int, Sequence[str]], missed: Sequence[_Target], results: Mapping[str, Result]
) -> Floats:
    """Returns the ties between all contributors. Sources whose parts are not known are scaled alike."""
    ties, start = np.eye(sum(map(len, names.values()))), 0
    for index, sources in names.items():
        site, block = case.sites[index], slice(start, start := start + len(sources))
        is_known = all(target.loads[index].by_source for target in missed if index in target.loads)
        solved = results[site.vapor.name].sources if site.vapor.name in results else {}
        ties[block, block] = source_ties(site, sources, solved) if is_known else 1.0
    return ties
