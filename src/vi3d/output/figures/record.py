"""The figure of one building under its records: the indoor air with its daily means, and what drives it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from vi3d.output.figures import style
from vi3d.output.figures.labels import Record
from vi3d.properties.constants import DAY
from vi3d.results.quantities import BUILDING, INPUT, in_unit
from vi3d.results.records import Floats
from vi3d.risk.variability import measured_by_day
from vi3d.units.display import Quantity

_INDOOR, _BAROMETER = BUILDING["indoor_concentration"], in_unit("barometer", "hPa")
_COMPUTED, _MEASURED, _PALE = style.LINES[0], style.LINES[1], "#b5d3e8"
_DECADES = 4  # that a logarithmic axis shows under the mean, at most
_LEFT, _WIDTH, _DRIVER = 0.95, 5.5, 1.0  # inches


def draw_record(path: Path, title: str, record: Record) -> None:
    """Draws the indoor air beside its distribution, and under it a panel for each thing that drives it."""
    drivers = list(_drivers(record))
    bottom = 0.55 + _DRIVER * len(drivers)
    with style.figure(path, 8.6, bottom + 3.5) as drawing:
        indoor = style.add_axes(drawing, _LEFT, bottom, _WIDTH, 2.4)
        draw_indoor_air(indoor, record)
        indoor.legend(loc="lower left", bbox_to_anchor=(-0.01, 1), ncols=6, fontsize=8, columnspacing=1.2)
        shares = style.add_axes(drawing, _LEFT + _WIDTH + 0.2, bottom, 1.7, 2.4)
        draw_distribution(shares, record)
        shares.set(ylabel="", ylim=indoor.get_ylim())
        shares.tick_params(labelleft=False)
        panels = [indoor]
        for row, driver in enumerate(drivers, 1):
            panels.append(style.add_axes(drawing, _LEFT, bottom - _DRIVER * row, _WIDTH, _DRIVER - 0.17))
            _draw_driver(panels[-1], record, *driver)
        for panel in panels[:-1]:
            panel.set_xlabel("")
            panel.tick_params(labelbottom=False)
        subject = f"{record.site.vapor.name} in “{record.building.name}”"
        style.heading(drawing, title or "Indoor air", f"From day to day: {subject}.", left=_LEFT)


def draw_indoor_air(axes: Axes, record: Record) -> None:
    """Draws the indoor air over time, with its daily means and any samples."""
    (_, length), daily = record.time_unit, record.daily
    times, indoor = _at_outputs(record, record.history.buildings[record.building.name].indoor_concentration)
    if len(times) > 1.5 * len(daily):
        axes.plot(times / length, record.shown(indoor), color=_PALE, linewidth=0.5, label="computed")
    edges, means = DAY * np.arange(len(daily) + 1) / length, record.shown([*daily, daily[-1]])
    axes.step(edges, means, where="post", color=_COMPUTED, linewidth=1, label="daily mean", zorder=3)
    if series := record.building.measured_series:
        at, limits = np.array(series.times) / length, np.array(series.limits)
        look: style.Look = {"color": _MEASURED, "linestyle": "", "markersize": 4 if len(at) < 200 else 1.2}
        for marker, label, chosen, values in (
            ("o", "measured", limits == 0, series.values),
            ("v", "not detected", limits > 0, limits),
        ):
            if chosen.any():
                fill = _MEASURED if marker == "o" else "none"
                layer = 4 if len(at) < 200 else 2
                axes.plot(
                    at[chosen],
                    record.shown(values)[chosen],
                    marker=marker,
                    mfc=fill,
                    mew=0.5,
                    label=label,
                    zorder=layer,
                    **look,
                )
    _draw_levels(axes, record)
    _finish_time_axis(axes, record, style.axis_label(_INDOOR, record.display))


def draw_distribution(axes: Axes, record: Record) -> None:
    """Draws the daily means in rising order, so that each percentile can be read off."""
    daily = record.daily
    curves = [(daily, _COMPUTED, "-", "computed")]
    if (series := record.building.measured_series) and record.variability.measured:
        by_day = measured_by_day(series, len(daily))
        if not (sampled := ~np.isnan(by_day)).all():
            curves.append((daily[sampled], _COMPUTED, ":", "on measured days"))
        curves.append((by_day[sampled], _MEASURED, "-", "measured"))
    lines = []
    for means, colour, dashes, label in curves:
        ranks, rising = np.linspace(0, 100, len(means) + 1), record.shown([*np.sort(means), means.max()])
        lines += axes.step(
            ranks, rising, where="post", color=colour, linestyle=dashes, linewidth=1.2, label=label
        )
    _draw_levels(axes, record)
    axes.set(xlim=(0, 100), xticks=[0, 25, 50, 75, 100])
    style.finish(axes, "Percentile of days", style.axis_label(_INDOOR, record.display), plain="y")
    if len(lines) > 1:
        axes.legend(handles=lines, loc="best", fontsize=7, handlelength=1.2)


def _draw_levels(axes: Axes, record: Record) -> None:
    """Draws the mean and the target, and scales the axis to them and to the daily means."""
    mean, series = record.variability.long_term_mean, record.building.measured_series
    axes.axhline(float(record.shown(mean)), color=style.INK, linewidth=1, label="long-term mean", zorder=5)
    if record.target:
        level = float(record.shown(record.target))
        axes.axhline(level, color=style.TARGET, linewidth=1, linestyle="--", label="target", zorder=5)
    samples = np.maximum(series.values, series.limits) if series and record.variability.measured else []
    values = record.shown([*record.daily, *samples, record.target or mean])
    _, indoor = _at_outputs(record, record.history.buildings[record.building.name].indoor_concentration)
    high = max(values.max(), record.shown(indoor).max(initial=0)) or 1.0
    typical = record.shown([record.variability.daily.percentiles["25"], record.target or mean, mean])
    if mean > 0 and high > 20 * typical.min():
        axes.set_yscale("log")
        axes.set_ylim(min(max(values.min(), typical[2] / 10**_DECADES), typical[1]) / 2, high * 1.5)
    else:
        axes.set_ylim(0, 1.05 * high)


def _drivers(record: Record) -> Iterator[tuple[Quantity, Floats, Floats]]:
    """Yields each quantity that varies, with its times and its values in the unit that is shown."""
    building, display = record.building, record.display
    for quantity, series in (
        (INPUT["pressure"], building.pressure_series),
        (INPUT["air_exchange"], building.air_exchange_series),
    ):
        if series:  # each value holds until the next
            edges = [min(series.times[0], 0), *series.times[1:], max(series.end(), record.variability.span)]
            yield (
                quantity,
                np.repeat(edges, 2)[1:-1],
                np.repeat(display.convert(np.array(series.values), quantity), 2),
            )
    if barometer := record.site.barometer_series:
        yield _BAROMETER, np.array(barometer.times), np.array(barometer.values) / 100
    if record.site.records() and (flows := record.history.buildings[building.name].soil_gas_flow):
        times, values = _at_outputs(record, flows)
        yield BUILDING["soil_gas_flow"], times, display.convert(values, BUILDING["soil_gas_flow"])


def _draw_driver(axes: Axes, record: Record, quantity: Quantity, times: Floats, values: Floats) -> None:
    are_few = quantity.key == "soil_gas_flow" and len(times) < record.variability.daily.days
    look: style.Look = (
        {"linestyle": "", "marker": "."} if are_few else {"linewidth": 0.4 if len(times) > 1500 else 0.9}
    )
    axes.plot(times / record.time_unit[1], values, color=style.FAINT, **look)
    if len(values) and values.min() < 0 < values.max():
        axes.axhline(0, color=style.INK, linewidth=0.5)
    axes.locator_params(axis="y", nbins=4)
    _finish_time_axis(axes, record, style.axis_label(quantity, record.display).replace(" (", "\n("))
    axes.yaxis.label.set_fontsize(8)


def _finish_time_axis(axes: Axes, record: Record, label: str) -> None:
    unit, length = record.time_unit
    axes.set_xlim(0, record.variability.span / length)
    style.finish(axes, f"Time ({unit})", label, plain="xy")


def _at_outputs(record: Record, values: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Returns the output times that the statistics cover, with the values at them."""
    times = np.array(record.history.times)
    covered = times <= record.variability.span * (1 + 1e-9)
    return times[covered], np.array(values)[covered]
