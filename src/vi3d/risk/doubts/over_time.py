"""Doubts about a transient run: its length beside the soil and the records, its peak, and its samples."""

from collections.abc import Iterator

import numpy as np

from vi3d.properties.constants import DAY
from vi3d.results import History
from vi3d.risk.averaging import exposure_curve
from vi3d.risk.doubts.evidence import ChemicalEvidence, Evidence
from vi3d.risk.logs import has_old_sources, is_logged, outlasts_records, recorded_span, starts_settled
from vi3d.site import Building, Site
from vi3d.units.display import duration

_LEVEL = 1.05  # the most by which a level concentration rises from the third quarter of a run to the last
_RADON_SETTLES = 20 * DAY  # five half-lives
_START_STEADY = 'If the source is older than the run, start from the steady state: time.initial = "steady".'
_ARRIVED = 1e-9  # of the source: less than this indoors may be round-off, whose fall means nothing


def run_length(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if the indoor air may go on to exceed a target after the run has ended."""
    histories = {
        name: history for name, each in evidence.chemicals.items() if (history := each.computed.history)
    }
    later = {name: _after_the_run(evidence.chemicals[name], history) for name, history in histories.items()}
    if name := evidence.culprit({name: evidence.chemicals[name].shares_at(later[name]) for name in later}):
        each, history = evidence.chemicals[name], histories[name]
        can_settle = history.steps and has_old_sources(each.site) and not starts_settled(each.site, history)
        yield (
            f"The run of {duration(history.times[-1])} is too short: after it, {name} indoors may "
            f"reach {each.in_air(later[name])}, and exceed a target. "
            + (_START_STEADY if can_settle and each.site.records() else "Run for longer, or at steady state.")
        )


def held_reading(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if the verdict rests on the last reading of a log, which holds once that has ended."""
    spans, means = {}, {}
    for name, each in evidence.chemicals.items():
        site, building, history = each.site, each.building, each.computed.history
        if not (history and history.steps and is_logged(site, building)):
            continue
        is_cut = not evidence.case.settings.risk.target_dose and starts_settled(site, history)
        if outlasts_records(site, building, history) and not is_cut:
            spans[name] = recorded_span(site, building, history)
            mean = _mean_between(history, building, 0.0, spans[name])
            means[name] = max(mean, history.buildings[building.name].steady_concentration or 0.0)
    shares = {name: evidence.chemicals[name].shares_at(mean) for name, mean in means.items()}
    if (evidence.share_of_target(shares) <= 1) != (evidence.share_of_target() <= 1):
        name = max(shares, key=lambda name: abs(shares[name] - evidence.chemicals[name].shares).max())
        yield (
            f"The record ends after {duration(spans[name])}, and the verdict rests on its last reading, "
            f"which then holds. Under the record itself, {name} indoors may average "
            f"{evidence.chemicals[name].in_air(means[name])}. Start steady, and end the run with the record."
        )


def measured_series(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if the mean of a measured series would exceed a target. Its non-detects count as 0."""
    means = {
        name: float(np.mean(np.where(series.limits, 0.0, series.values)))
        for name, each in evidence.chemicals.items()
        if (series := each.building.measured_series)
    }
    if name := evidence.culprit({name: evidence.chemicals[name].shares_at(means[name]) for name in means}):
        each = evidence.chemicals[name]
        yield (
            f"The measured series averages at least {each.in_air(means[name])} of {name}, where the model "
            f"gives {'under ' * each.risk.under}{each.in_air(each.risk.concentration)}. By the samples, a "
            "target is exceeded. Look for a source indoors or a pathway that the case lacks."
        )


def short_term_peak(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if TCE's worst 21 days are over the hazard target, and worse than its worst years."""
    for each in evidence.chemicals.values():
        peak = each.risk.short_term_concentration
        if peak and each.shares_at(peak)[1] > max(
            1.0, (_LEVEL if each.shares[1] > 1 else 0) * each.shares[1]
        ):
            yield (
                f"In its worst 21 days, {each.name} indoors averages {each.in_air(peak)}, which is over the "
                "hazard target. Three weeks of it may harm the heart of an unborn child. Ask your "
                "regulator about prompt action, and sample indoor air in that period."
            )


def _after_the_run(chemical: ChemicalEvidence, history: History) -> float:
    """Returns the concentration at which the indoor air may stay once the run has ended."""
    site, building = chemical.site, chemical.building
    record, end = history.buildings[building.name], history.times[-1]
    logged = bool(site.records())
    constant = not (logged or any(source.finite or source.decline for source in site.sources))
    if constant and record.steady_concentration is not None:
        return record.steady_concentration
    third, last = (
        _mean_between(history, building, start, start + end / 4) for start in (end / 2, 0.75 * end)
    )
    since_last_start = end - max((source.start for source in site.sources), default=0.0)
    settling = min(_travel_time(site, building), _RADON_SETTLES if site.vapor.radioactive else np.inf)
    ends_with_record = logged and not outlasts_records(site, building, history)
    if starts_settled(site, history):  # the record's mean then stands for all time, whatever its last season
        return 0.0 if ends_with_record or is_logged(site, building) else last
    if ends_with_record and is_logged(site, building) and has_old_sources(site) and settling <= end / 2:
        return _mean_between(history, building, settling, end)
    if last <= _LEVEL * third and since_last_start >= settling:
        return last
    if not site.sources:
        return max(record.steady_concentration or 0.0, *record.indoor_concentration, last)
    highest, (source, *others) = max(record.indoor_concentration), site.sources
    arrived = highest > 2 * site.ambient + _ARRIVED * source.concentration
    one_peak = (source.finite or source.decline) and not (others or logged)
    if one_peak and arrived and record.indoor_concentration[-1] < highest:
        return record.indoor_concentration[-1]
    if record.steady_concentration is not None and not any(source.finite for source in site.sources):
        return max(record.steady_concentration, last)
    from vi3d.risk.doubts.steady_estimate import indoor_without_decay

    return max(site.ambient + indoor_without_decay(site, building, site.sources), last)


def _mean_between(history: History, building: Building, start: float, end: float) -> float:
    before, after = np.interp([start, end], *exposure_curve(history, building.name))
    return float((after - before) / (end - start))


def _travel_time(site: Site, building: Building) -> float:
    """Returns the time in which vapor diffuses through all the layers, and from the farthest source."""
    slowness = [np.sqrt((each.material.capacity or 1.0) / each.material.diffusivity) for each in site.layers]
    upward = sum(layer.thickness * each for layer, each in zip(site.layers, slowness, strict=True))
    gaps = [building.footprint.distance(source.footprint) for source in site.sources if source.footprint]
    return float(upward**2 + (max(gaps, default=0.0) * min(slowness)) ** 2)
