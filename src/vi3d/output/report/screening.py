"""What a report says of the 1D models, apart from their comparison with other estimates."""

from collections.abc import Iterator

from vi3d.output.blocks import Block, Verdict, listed, picture
from vi3d.output.report.folders import ResultFolder
from vi3d.output.views.risk import left_out, targets_text
from vi3d.results.quantities import BUILDING

_INDOOR = BUILDING["indoor_concentration"]


def screening_finding(folder: ResultFolder) -> str:
    """Returns the range of indoor air over all models and buildings, in a sentence."""
    display, phrases = folder.display, []
    for name, screening in folder.screenings.items():
        results = (result for model in screening.models.values() for result in model.buildings.values())
        if indoor := [result.indoor_concentration for result in results]:
            lowest = f"{display.number(min(indoor), _INDOOR, name)} to " * (len(indoor) > 1)
            phrases.append(f"{lowest}{display.amount(max(indoor), _INDOOR, name)} of {name}")
    return (
        f"The 1D models give {listed(phrases)} indoors." if phrases else "No 1D model applies to a building."
    )


def screening_answer(folder: ResultFolder) -> Iterator[Block]:
    """Yields the verdict of a screening that leads the report."""
    risks, spread = list(folder.risks.values()), screening_finding(folder)
    if not risks:
        yield Verdict(spread, "", "open")
        return
    lacking = left_out(next(iter(risks[0].buildings.values())))
    text = " ".join([spread, targets_text(risks[0], folder.display), *lacking])
    verdicts = [[building.meets_targets for building in risk.buildings.values()] for risk in risks]
    assessed = {name for risk in risks for name in risk.buildings}
    if over := sum(False in by_building for by_building in verdicts):
        yield Verdict(
            f"Indoor air exceeds a risk target by {over} of {len(risks)} screening models.", text, "bad"
        )
    elif folder.case and any(building.name not in assessed for building in folder.case.site.buildings):
        yield Verdict(
            "No screening model exceeds a risk target, but some buildings have no model.", text, "open"
        )
    elif all(map(all, verdicts)):
        yield Verdict(
            "Indoor air meets the risk targets by every screening model that applies.", text, "good"
        )
    else:
        yield Verdict("The risk is not fully assessed, for want of toxicity values.", text, "open")


def screening_figures(folder: ResultFolder) -> Iterator[Block]:
    for name in ("screening", *(f"screening-{count}" for count in range(2, 13))):
        yield from picture(folder.folder / f"{name}.png", "The 1D models, with their profiles of soil gas.")
