"""The screening, from a case to the results of the 1D models, their risks and their folder."""

from collections.abc import Callable
from pathlib import Path

from vi3d import screening as models
from vi3d.case import Case
from vi3d.risk.assessing import assess_models
from vi3d.risk.assessment import Assessment


def screen(
    case: Case,
    out: Path | None = None,
    *,
    pictures: bool = True,
    warn: Callable[[str], None] = lambda warning: None,
) -> tuple[models.Screening, dict[str, Assessment]]:
    """Returns the results and the risk by every 1D model that applies. With `out`, it also stores them."""
    screening = models.screen(case)
    risks = assess_models(case, screening)
    if out:
        from vi3d.output.screening import write_screening

        write_screening(out, case, screening, risks, pictures, warn)
    return screening, risks
