"""Studies that solve a case many times: sweeps, mesh convergence, calibration and uncertainty."""

from collections.abc import Callable

type Progress = Callable[[str], None]  # is called with the name of each stage


def no_progress(stage: str) -> None:
    """The `Progress` that reports nothing."""
