"""Each kind of result on one pair of matplotlib's axes. The user's style and backend are left as they are."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from matplotlib.axes import Axes

from vi3d.case.notes import suggestion
from vi3d.errors import InputError
from vi3d.output.interactive import run_plots, study_plots
from vi3d.results import Result
from vi3d.results.presentable import Presentable
from vi3d.screening import Screening
from vi3d.studies.calibration.records import Calibration
from vi3d.studies.convergence.records import Convergence
from vi3d.studies.fitting.records import Fit
from vi3d.studies.sweep.study import SweepResult
from vi3d.studies.uncertainty.records import UncertaintyStudy
from vi3d.verification.suite import Verification

# Each takes the axes, the result, and the user's choices by keyword.
_DRAWERS: dict[type, Callable[..., None]] = {
    Result: run_plots.plot_run,
    Screening: run_plots.plot_screening,
    Convergence: study_plots.plot_convergence,
    SweepResult: study_plots.plot_sweep,
    Calibration: study_plots.plot_calibration,
    UncertaintyStudy: study_plots.plot_uncertainty,
    Fit: study_plots.plot_fit,
    Verification: study_plots.plot_verification,
}


def plot(result: Presentable, axes: Axes | None, /, **choices: str) -> Axes:
    draw = next(draw for kind, draw in _DRAWERS.items() if isinstance(result, kind))
    known = list(inspect.signature(draw).parameters)[2:]
    if unknown := [name for name in choices if name not in known]:
        raise InputError(f'this plot has no choice "{unknown[0]}". {suggestion(unknown[0], known)}')
    with _new_axes() if axes is None else nullcontext(axes) as axes:
        axes.grid(False)  # since the figures toggle it
        draw(axes, result, **choices)
    legend = axes.get_legend()
    in_legend = [legend.get_title(), *legend.get_texts()] if legend else []
    for text in (axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts, *in_legend):
        text.set_parse_math(False)  # a $ in a name is a $
    return axes


@contextmanager
def _new_axes() -> Iterator[Axes]:
    """Yields axes that pyplot shows. If the block fails, it leaves no empty figure."""
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(figsize=(7, 4.2), layout="constrained")
    try:
        yield axes
    except BaseException:
        pyplot.close(figure)
        raise
