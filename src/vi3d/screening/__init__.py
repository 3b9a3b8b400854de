"""The 1D models. docs/screening.md gives their equations and their use on arrays."""

from vi3d.screening.catalogue import MODELS, STEADY_MODELS
from vi3d.screening.models.column import Column, solve_column
from vi3d.screening.options import Options, options_of
from vi3d.screening.result import ModelResult, Outcome, Screening
from vi3d.screening.run import screen, screen_site
from vi3d.screening.site_inputs import NotApplicable
from vi3d.screening.steady import stack

__all__ = [
    "MODELS",
    "STEADY_MODELS",
    "Column",
    "ModelResult",
    "NotApplicable",
    "Options",
    "Outcome",
    "Screening",
    "options_of",
    "screen",
    "screen_site",
    "solve_column",
    "stack",
]
