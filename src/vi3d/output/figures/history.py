"""The figure of a transient run."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from vi3d.output.figures import style
from vi3d.output.result_file import by_chemical
from vi3d.results import Result
from vi3d.results.quantities import BUILDING, PROBE
from vi3d.site import Site
from vi3d.units.display import TYPESET, Quantity, time_unit

_MOST_NAMED = 12  # curves in one legend

type _Curves = dict[str, Sequence[float]]


def draw_history(path: Path, title: str, sites: Sequence[Site], result: Result) -> None:
    """Draws the indoor air, and under it the soil gas at the probes."""
    indoor: _Curves = {}
    probes: _Curves = {}
    for site, chemical_result in by_chemical(sites, result):
        assert chemical_result.history is not None
        chemical = f", {style.shortened(site.vapor.name, 14)}" if len(sites) > 1 else ""
        for name, building in chemical_result.history.buildings.items():
            indoor[f"{name}{chemical}"] = building.indoor_concentration
        probes |= {f"{name}{chemical}": values for name, values in chemical_result.history.probes.items()}
        times = np.array(chemical_result.history.times)
    panels = [(BUILDING["indoor_concentration"], indoor), (PROBE["concentration"], probes)]
    panels = [(quantity, curves) for quantity, curves in panels if curves]
    if not panels:
        return
    with style.figure(path, 8.6, 0.9 + 3.1 * len(panels)) as drawing:
        for row, (quantity, curves) in enumerate(reversed(panels)):
            _draw_panel(style.add_axes(drawing, 1.0, 0.6 + 3.1 * row, 5.4, 2.5), quantity, times, curves)
        chemicals = ", ".join(site.vapor.name for site in sites)
        style.heading(drawing, title or "History", f"Concentration over time: {chemicals}.", left=1.0)


def _draw_panel(axes: Axes, quantity: Quantity, times: np.ndarray, curves: _Curves) -> None:
    unit, length = time_unit(times[-1])
    shown = [TYPESET.convert(np.array(values), quantity) for values in curves.values()]
    lines = [axes.plot(times / length, values, marker="." if len(times) <= 60 else "")[0] for values in shown]
    if len(times) > 2 and 0 < times[len(times) // 2] < times[-1] / 8 and times[0] > 0:  # crowded at the start
        axes.set_xscale("log")
    else:
        axes.set_xlim(left=0)
    peaks = [peak for values in shown if (peak := max(values)) > 0]
    if peaks and max(peaks) > 100 * min(peaks):
        axes.set_yscale("log")
        axes.set_ylim(max(min(peaks) / 100, max(peaks) / 1e9), max(peaks) * 2)
    else:
        axes.set_ylim(bottom=0)
    style.finish(axes, f"Time ({unit})", style.axis_label(quantity), plain="xy")
    names = [style.shortened(name) for name in curves][:_MOST_NAMED]
    axes.legend(lines[:_MOST_NAMED], names, loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=8)
