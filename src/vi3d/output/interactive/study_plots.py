"""The plots of the studies."""

import numpy as np
from matplotlib.axes import Axes

from vi3d.errors import InputError
from vi3d.output.figures import convergence, fit, style, sweep, uncertainty, verification
from vi3d.output.interactive.origin import chosen, typeset_for, written_units_of
from vi3d.results.quantities import BUILDING
from vi3d.studies.calibration.records import WITHIN, Calibration
from vi3d.studies.convergence.records import QUANTITIES, Convergence
from vi3d.studies.fitting.records import Fit
from vi3d.studies.sweep.study import SweepResult
from vi3d.studies.uncertainty.records import UncertaintyStudy
from vi3d.verification.suite import Verification

_HELD_OUT = ", held out"  # ends the heading of each formula's predictions


def plot_convergence(
    axes: Axes,
    study: Convergence,
    quantity: str | None = None,
    building: str | None = None,
    chemical: str | None = None,
) -> None:
    chemical = chosen("chemical", chemical, study.by_chemical())
    building = chosen("building", building, study.by_chemical()[chemical])
    key = chosen("quantity", quantity, QUANTITIES)
    caption = convergence.draw_series(axes, study, chemical, building, key, typeset_for(study))
    style.finish(axes, convergence.X_LABEL, convergence.Y_LABEL, plain="y")
    axes.set_title(caption)


def plot_sweep(
    axes: Axes,
    result: SweepResult,
    x: str | None = None,
    quantity: str | None = None,
    building: str | None = None,
    chemical: str | None = None,
) -> None:
    solved = [case for case in result.cases if case.figures]
    if not solved:
        raise InputError("no case of this sweep was solved. to_frame() gives the errors.")
    if chemical is not None:
        chemical = chosen("chemical", chemical, {name: 0 for case in solved for name in case.by_chemical()})
    if building is not None:
        names = {name: 0 for case in solved if case.figures for name in case.figures.buildings}
        building = chosen("building", building, names)
    across = x and chosen("axis", x, [axis.name for axis in result.axes])
    subject = sweep.Subject(chosen("quantity", quantity, BUILDING), building, chemical)
    sweep.draw_on_one_panel(axes, result, across, subject, typeset_for(result))


def plot_calibration(axes: Axes, calibration: Calibration) -> None:
    """Draws each run as the fits that left it out predict it. A loaded result has these only as a table."""
    runs = calibration.to_frame("held-out")
    if runs.empty:
        raise InputError("this calibration has no runs to draw, since its held-out.csv is missing.")
    in_3d = runs["attenuation factor in 3D"].astype(float)
    for number, heading in enumerate(name for name in runs if name.endswith(_HELD_OUT)):
        predicted = runs[heading].astype(float)
        if number == 0 and calibration.sources_beneath:  # Yao's factor is not meant for these
            predicted = predicted.where(runs["source"] == "beside")
        if (shown := predicted.notna()).any():
            axes.loglog(in_3d[shown], predicted[shown], "os"[number], markersize=4, label=heading)
    span = np.array([in_3d.min() / 2, in_3d.max() * 2])
    band: style.Look = {"color": style.FAINT, "alpha": 0.2, "linewidth": 0}
    axes.fill_between(span, span / WITHIN, span * WITHIN, label=f"within a factor of {WITHIN:g}", **band)
    style.finish(axes, "α in 3D", "α by the formula", plain="xy")
    axes.legend()


def plot_uncertainty(
    axes: Axes, study: UncertaintyStudy, building: str | None = None, chemical: str | None = None
) -> None:
    if not study.results:
        raise InputError("this study has no draws to show, since its draws.csv is missing or was changed.")
    building = chosen("building", building, study.buildings)
    chemical = chosen(
        "chemical", chemical, next(iter(study.buildings[building].values())).indoor_concentration
    )
    uncertainty.draw_chances(axes, study, building, chemical, typeset_for(study))
    axes.set_title(f"{chemical} in {building}", pad=20)


def plot_fit(axes: Axes, result: Fit, quantity: str | None = None) -> None:
    """Draws computed against measured values of one quantity or, for "inputs", the inputs' intervals."""
    panel = chosen("quantity", quantity, [*fit.panels_of(result), "inputs"])
    if panel == "inputs":
        fit.draw_inputs(axes, result, written_units_of(result), typeset_for(result))
    else:
        fit.draw_measurements(axes, result, panel, typeset_for(result))
    if not result.explained:
        axes.set_title("The data are unexplained", loc="right", size=9, color=style.TARGET)


def plot_verification(axes: Axes, result: Verification, panel: str | None = None) -> None:
    """Draws the error of every check of a value or, by its title, one panel of a benchmark's figure."""
    if panel is not None:
        panels = {each.title: each for outcome in result.results.values() for each in outcome.panels}
        verification.draw_panel(axes, panels[chosen("panel", panel, panels)])
        axes.legend()
        return
    checks = [
        (row, check)
        for row, outcome in enumerate(result.results.values())
        for check in outcome.checks
        if check.error is not None
    ]
    for verdict, colour in (("pass", style.LINES[0]), ("FAIL", style.TARGET), ("reported", style.FAINT)):
        if points := [(100 * (check.error or 0), row) for row, check in checks if check.verdict == verdict]:
            axes.plot(*np.transpose(points), "o", color=colour, alpha=0.7, label=verdict)
    axes.axvline(0, color=style.FAINT, linewidth=0.8)
    widest = 2 * max([1.0, *(100 * abs(check.error or 0) for _, check in checks)])
    axes.set_xscale("symlog", linthresh=0.1)
    axes.set_xlim(-min(widest, 200), widest)
    axes.set_yticks(range(len(result.results)), [benchmark.name for benchmark in result.results])
    axes.set_ylim(len(result.results) - 0.4, -0.6)
    style.finish(axes, "Difference from the reference (%)", "", plain="x", grid="x")
    if checks:
        axes.legend()
