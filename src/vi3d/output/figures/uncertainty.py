"""The figure of a study of uncertainty: how likely each concentration is, and which inputs matter."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from vi3d.output.figures import style
from vi3d.output.uncertainty import QUANTITIES, decisive, percent
from vi3d.studies.uncertainty import Column, Influence, Outlook, Uncertainty
from vi3d.units.display import MICROGRAM, typeset

__all__ = ["draw_uncertainty"]

_MOST_FIGURES = 12
_MOST_INPUTS = 10
_DECADES = 8


def draw_uncertainty(folder: Path, title: str, found: Uncertainty) -> list[str]:
    """uncertainty.png for the first building and chemical, and numbered ones for others. Gives warnings."""
    subjects = [(name, chemical) for name, _, own in found.leading() for chemical in own.indoor_concentration]
    for number, subject in enumerate(subjects[:_MOST_FIGURES], start=1):
        _draw(folder / f"uncertainty{f'-{number}' * (number > 1)}.png", title, found, *subject)
    if len(subjects) > _MOST_FIGURES:
        return [f"Only {_MOST_FIGURES} of {len(subjects)} figures are drawn. The tables hold every result."]
    return []


def _draw(path: Path, title: str, found: Uncertainty, building: str, chemical: str) -> None:
    models = found.buildings[building]
    lead, outlook = next(iter(models.items()))
    with style.figure(path, 9.0, 4.1) as drawing:
        subtitle = f"{chemical} in {building}, from {found.draws - found.impossible} draws."
        style.heading(drawing, title or "Uncertainty", subtitle)
        _draw_chances(style.add_axes(drawing, 0.75, 0.55, 4.4, 2.65), found, building, chemical, models)
        quantity, _, spread = decisive(outlook)
        if not outlook.exceeds_a_target:
            spread = outlook.indoor_concentration[chemical]
        if spread.ranking:
            axes = style.add_axes(drawing, 5.75, 0.55, 3.0, 2.65)
            _draw_ranking(axes, spread.ranking)
            axes.set_title(f"What moves the {QUANTITIES[quantity]} ({lead})", size=9, loc="left")


def _draw_chances(
    axes: Axes, found: Uncertainty, building: str, chemical: str, models: Mapping[str, Outlook]
) -> None:
    keys = (Column(building, model, "indoor_concentration", chemical) for model in models)
    columns = {key.model: found.results[key] for key in keys if key in found.results}
    curves = {model: np.sort(values[np.isfinite(values)]) / MICROGRAM for model, values in columns.items()}
    spread = next(iter(models.values())).indoor_concentration[chemical]
    marks = [np.percentile(values, [0.5, 99.5]) for values in curves.values()]
    shown = np.concatenate([*marks, [(spread.limit or spread.median) / MICROGRAM]])
    high = 1.5 * max(shown.max(), 1e-280)
    low = min(max(shown.min() / 1.5, high / 10**_DECADES), high / 12)
    for place, (model, values) in enumerate(curves.items()):
        look: style.Look = {"color": style.LINES[0], "linewidth": 2, "zorder": 4, "label": model}
        if place:
            look = {"color": "#aab1bc", "linewidth": 0.8, "label": "other models" if place == 1 else None}
        shares = np.linspace(100, 0, len(values) + 1)
        axes.step(np.maximum([low, *values, high], low / 2), [*shares, 0], where="post", **look)
    if spread.limit and spread.exceedance:
        limit = spread.limit / MICROGRAM
        axes.axvline(limit, color=style.LINES[1], linewidth=1, linestyle="--")
        text = f"limit {typeset(limit)}: exceeded in {percent(spread.exceedance.probability)}"
        place_of_text: style.Look = {"transform": axes.get_xaxis_transform(), "ha": "center", "size": 8.5}
        axes.text(limit, 1.025, text, color=style.LINES[1], **place_of_text)
    axes.set(xscale="log", xlim=(low, high), ylim=(-1, 101))
    axes.set(xlabel="Indoor air (µg/m³)", ylabel="Chance of exceeding it (%)")
    style.plain_ticks(axes.xaxis)
    axes.legend(loc="best", fontsize=8)
    axes.grid()


def _draw_ranking(axes: Axes, ranking: Mapping[str, Influence]) -> None:
    shown = list(ranking.items())[:_MOST_INPUTS]
    for row, (key, influence) in enumerate(shown):
        rises = influence.correlation > 0
        axes.barh(row + 0.2, 100 * influence.share, 0.3, color=style.LINES[1 if rises else 0], zorder=3)
        way = "" if abs(influence.correlation) < 0.1 else " (raises it)" if rises else " (lowers it)"
        axes.text(0, row - 0.03, f" {style.shortened(key, 38)}{way}", size=7.5, va="bottom")
    axes.set(xlim=(0, None), ylim=(max(len(shown), 4) - 0.4, -0.55), yticks=[])
    axes.set_xlabel("Share of the variance (%)")
    axes.grid(axis="x")
