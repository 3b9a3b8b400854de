"""The plots of a single case: its section, its indoor air and its history in 3D, and its 1D models."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import FuncFormatter

from vi3d.case.build.chemistry import named
from vi3d.errors import InputError
from vi3d.output.blocks import Value, values
from vi3d.output.fields import cuts
from vi3d.output.fields.labelling import labels_of
from vi3d.output.fields.slices import Raster
from vi3d.output.figures import style
from vi3d.output.figures.labels import Record
from vi3d.output.figures.record import draw_distribution, draw_indoor_air
from vi3d.output.figures.shading import concentration_scale, shade
from vi3d.output.interactive.fields import is_at_hand, sample_at
from vi3d.output.interactive.origin import case_of, chemicals_of, chosen, typeset_for
from vi3d.output.render.cells import formatted
from vi3d.output.result_file import ChemicalResult
from vi3d.output.views.screening import model_label
from vi3d.results import Result
from vi3d.results.quantities import BUILDING, INPUT, PROBE
from vi3d.risk.effects import target_concentration
from vi3d.risk.variability import variability_of
from vi3d.screening import Screening
from vi3d.units.display import Display, time_unit, typeset

_INDOOR = BUILDING["indoor_concentration"]
_OF_THE_DAYS = {"daily means": draw_indoor_air, "distribution": draw_distribution}
_DECADES = 8  # shown below the highest value
_STRIDE = 2  # over the pixels of section.png


def plot_run(
    axes: Axes,
    result: Result,
    show: str | None = None,
    chemical: str | None = None,
    building: str | None = None,
) -> None:
    chemicals = {each.name: each for each in chemicals_of(result)}
    shown = chemicals[chosen("chemical", chemical, chemicals)]
    display = typeset_for(result).of(shown.name)
    kinds = ["history"] * bool(result.history) + ["section"] * bool(shown.site and is_at_hand(result))
    match chosen("plot", show, [*kinds, "indoor air", "section", *_OF_THE_DAYS]):
        case name if name in _OF_THE_DAYS:
            _OF_THE_DAYS[name](axes, _record(result, shown, building, display))
            axes.legend()
        case "history":
            _history(axes, shown, display)
        case "section":
            _section(axes, result, shown, display)
        case _:
            buildings = shown.result.buildings.items()
            _dots(axes, {name: values(each, [_INDOOR], shown.name)[0] for name, each in buildings}, display)
    axes.set_title(shown.name)


def plot_screening(
    axes: Axes, screening: Screening, building: str | None = None, chemical: str | None = None
) -> None:
    chemicals = {each.chemical: each for each in screening.by_chemical}
    shown = chemicals[chosen("chemical", chemical, chemicals)]
    names = dict.fromkeys(name for model in shown.models.values() for name in model.outcomes)
    building = chosen("building", building, names)
    answers = {
        model_label(model, outcome): values(outcome.result, [_INDOOR], shown.chemical)[0]
        for model, outcome in shown.outcomes_of(building).items()
    }
    _dots(axes, answers, typeset_for(screening).of(shown.chemical))
    axes.set_title(f"{shown.chemical} in {building}")


def _dots(axes: Axes, answers: Mapping[str, Value], display: Display) -> None:
    """Draws a row for each indoor concentration. A triangle marks one that lies lower than it is drawn."""
    if not answers:
        raise InputError("this result has no building. Plot its section, or use `sample`.")
    levels = [display.convert(each.under or each.number, _INDOOR) for each in answers.values()]
    high = max(levels) if max(levels) > 0 else 1.0
    low = max(min(levels), high / 10**_DECADES)
    for row, (answer, level) in enumerate(zip(answers.values(), levels, strict=True)):
        point = max(level, low), row
        axes.plot(*point, "<" if answer.under or level < low else "o", color=style.LINES[0])
        axes.annotate(formatted(answer, display).text, point, (7, 0), textcoords="offset points", va="center")
    axes.set(xscale="log", xlim=(low / 4, high * 4 * (high / low) ** 0.1), ylim=(len(levels) - 0.4, -0.6))
    axes.set_yticks(range(len(levels)), list(map(style.shortened, answers)), parse_math=False)
    style.finish(axes, style.axis_label(_INDOOR, display), "", plain="x", grid="x")


def _history(axes: Axes, shown: ChemicalResult, display: Display) -> None:
    """Draws the indoor air or, with no building, the soil gas at the probes."""
    history = shown.result.history
    assert history is not None
    indoors = {name: building.indoor_concentration for name, building in history.buildings.items()}
    quantity, curves = (_INDOOR, indoors) if indoors else (PROBE["concentration"], history.probes)
    unit, length = time_unit(history.times[-1])
    for name, series in curves.items():
        in_unit = display.convert(np.array(series), quantity)
        axes.plot(np.array(history.times) / length, in_unit, marker="." * (len(series) <= 60), label=name)
    axes.update_datalim([(0, 0)])
    axes.autoscale_view()
    style.finish(axes, f"Time ({unit})", style.axis_label(quantity, display), plain="xy")
    if curves:
        axes.legend(axes.get_lines()[-len(curves) :], list(map(style.shortened, curves)))


def _record(result: Result, shown: ChemicalResult, building: str | None, display: Display) -> Record:
    case, site, history = case_of(result), shown.site, shown.result.history
    if case and site and history:
        target = target_concentration(case, named(shown.name, case.chemicals))
        chosen_building = site.building(chosen("building", building, shown.result.buildings))
        if variability := variability_of(site, chosen_building, history, target):
            return Record(site, chosen_building, history, variability, target, display)
    raise InputError("this result has no daily means. They need its case, with a record of a day or more.")


def _section(axes: Axes, result: Result, shown: ChemicalResult, display: Display) -> None:
    """Shades the soil gas along the line of section.png."""
    case, site = case_of(result), shown.site
    if case is None or site is None:
        raise InputError("the case of this result cannot be built again, so it has no section. Use `sample`.")
    line = cuts.section_line(case.site, case.section)
    window = cuts.section_window(site, line)
    window = replace(window, u=window.u[::_STRIDE], v=window.v[:: 2 * _STRIDE])
    samples, shape = (
        sample_at(result.other_chemicals.get(shown.name, result), window.points().reshape(-1, 3)),
        (len(window.v), len(window.u)),
    )
    gas, pressure = (
        samples.concentrations[shown.name].reshape(shape),
        samples.shared["pressure"].reshape(shape),
    )
    raster = Raster(window, gas, pressure, np.zeros((*shape, 2))).trimmed()
    labels = replace(labels_of(case, site), display=display)
    scale = concentration_scale(labels, site, raster)
    shade(axes, raster.window, labels.soil_gas(raster.concentration), scale)
    roof = 0.15 * site.depth
    for building in site.buildings:
        for start, end in line.crossings(building.outline):
            axes.fill_between([start, end], -building.floor_depth, roof, color="#8d949e", linewidth=0)
            axes.text((start + end) / 2, 1.1 * roof, style.shortened(building.name, 16), ha="center", size=8)
        for start, end in line.crossings(building.outline.difference(building.footprint)):
            axes.fill_between([start, end], -building.wall_depth, roof, color=style.INK, linewidth=2)
    axes.set(xlim=raster.window.u[[0, -1]], ylim=(-site.depth, 1.8 * roof))
    unit = 1 / display.convert(1.0, INPUT["x"])
    style.length_ticks(axes.xaxis, unit)
    style.length_ticks(axes.yaxis, -unit, within=(0, -site.depth))
    axes.set_xlabel(style.axis_label(INPUT["x"].named("distance along the section"), display))
    axes.set_ylabel(style.axis_label(INPUT["depth"], display))
    bands = ScalarMappable(BoundaryNorm([0, *scale.levels], len(scale.levels)), ListedColormap(scale.colours))
    numbers = FuncFormatter(lambda level, _: typeset(level))
    axes.figure.colorbar(bands, ax=axes, label=scale.label, ticks=scale.levels, format=numbers)
