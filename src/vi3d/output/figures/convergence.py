"""The figure of a convergence study: each quantity against the size of the cells."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from vi3d.output.convergence import SHOWN
from vi3d.output.figures import style
from vi3d.studies.convergence.richardson import Extrapolation
from vi3d.studies.convergence.study import Convergence
from vi3d.units.display import typeset

__all__ = ["draw_convergence"]

_MOST_BUILDINGS = 6


def draw_convergence(path: Path, title: str, study: Convergence) -> None:
    """Of the first chemical, and the buildings with the largest errors."""
    ranked = sorted(study.buildings, key=lambda name: -max(q.gci for q in study.buildings[name].values()))
    names = [name for name in study.buildings if name in ranked[:_MOST_BUILDINGS]]
    with style.figure(path, 10.2, 0.9 + 3.4 * len(names)) as drawing:
        for row, name in enumerate(reversed(names)):
            for column, (quantity, (label, unit, size)) in enumerate(SHOWN.items()):
                axes = style.add_axes(drawing, 0.85 + 3.15 * column, 0.6 + 3.4 * row, 2.6, 2.4)
                found = study.buildings[name][quantity]
                _draw(axes, study, found)
                head = f"{style.shortened(name, 12)}: " * (len(study.buildings) > 1)
                head += f"{label} {typeset(found.values[-1] / size, 4)} {unit}"
                axes.set_title(f"{head[0].upper()}{head[1:]}\n{_verdict(found)}", loc="left", fontsize=8.5)
                axes.set_ylabel("" if column else "Difference from the finest mesh (%)")
        legend = "Dots are meshes, by resolution. The band is the GCI, and the dashes lead to the limit."
        style.heading(drawing, title or "Mesh convergence", legend, left=0.85)


def _draw(axes: Axes, study: Convergence, found: Extrapolation) -> None:
    finest, sizes = found.values[-1], np.array(study.sizes)
    scale = 100 / (abs(finest) or 1.0)
    changes = (np.array(found.values) - finest) * scale
    axes.axhspan(-100 * found.gci, 100 * found.gci, color=style.LINES[0], alpha=0.12, linewidth=0)
    if found.extrapolated is not None and found.order is not None:
        limit, along = (found.extrapolated - finest) * scale, np.linspace(0, sizes[-3])
        axes.plot(along, limit * (1 - along**found.order), "--", color=style.FAINT, linewidth=1)
        axes.plot(0, limit, "D", color=style.LINES[1], markersize=5, clip_on=False, zorder=3)
    axes.plot(sizes, changes, "o", color=style.LINES[0], markersize=5)
    for resolution, *place in zip(study.resolutions, sizes, changes, strict=True):
        axes.annotate(f"{resolution:g}", tuple(place), (5, 3), textcoords="offset points", size=8)
    axes.set(xlim=(0, 1.15 * sizes[0]), xlabel="Cell size over that of the finest mesh")
    axes.margins(y=0.12)
    style.plain_ticks(axes.yaxis)
    axes.grid()


def _verdict(found: Extrapolation) -> str:
    order = "" if found.order is None else f"order {found.order:.1f}, "
    return f"{order}GCI {typeset(100 * found.gci)} %" + ("" if found.asymptotic else ", not asymptotic")
