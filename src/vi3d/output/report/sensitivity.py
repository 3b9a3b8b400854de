"""The section of a report on what the answer depends on, and on where the soil matters."""

from collections.abc import Iterator, Mapping

from vi3d.output.blocks import Block, Column, Table, Text, listed, picture
from vi3d.output.report.folders import ResultFolder
from vi3d.output.report.judgement import Judgement
from vi3d.output.result_file import suffixes
from vi3d.output.views.given import plan_unit
from vi3d.output.views.sensitivity import SENSITIVITIES_FILE, mapped_building, probe_advice, ranking

_RANKED, _NAMED, _MOST_BUILDINGS = 15, 3, 20
_MAPS = {"section": "in section", "plan": "in plan"}


def sensitivity_blocks(run: ResultFolder, judgement: Judgement | None) -> Iterator[Block]:
    """Yields the ranking and the maps for the deciding chemical, if the run has them."""
    if not (subject := _subject(run, judgement)):
        return
    building, chemical = subject
    result = run.results[chemical]
    yield ranking(run.chemicals[chemical], building, _RANKED)
    yield Text(
        "A value that follows from others, such as the diffusivity of a named soil, is listed beside them, "
        "so the figures do not add up. An input adds doubt only as far as it is uncertain: permeability is "
        "often known to a factor of ten, and a building's size to a few percent."
    )
    others = {name: own for name, own in (result.sensitivities or {}).items() if name != building}
    if rows := [[name, _strongest(own)] for name, own in others.items()]:
        table = Table(
            "The other buildings", ["building", Column("the leading inputs, temperature aside")], rows
        )
        yield table.shortened(_MOST_BUILDINGS, SENSITIVITIES_FILE)
    mapped = mapped_building(result) or building
    yield Text(" ".join(_advice(run, mapped, chemical)), "Where the soil matters.")
    for stem, cut in _MAPS.items():
        path = run.folder / f"sensitivity-{stem}{suffixes(run.chemicals)[chemical]}.png"
        yield from picture(path, f"Where the soil matters to {chemical} in “{mapped}”, {cut}.")


def sensitivity_finding(run: ResultFolder, judgement: Judgement | None) -> Iterator[Text]:
    if subject := _subject(run, judgement):
        building, chemical = subject
        strongest = _strongest((run.results[chemical].sensitivities or {})[building])
        text = f"Percent for percent, and temperature aside, α of “{building}” depends most on {strongest}."
        yield Text(f"{text} {_advice(run, building, chemical)[0]}", "Inputs that matter.")


def _subject(run: ResultFolder, judgement: Judgement | None) -> tuple[str, str] | None:
    """Returns the deciding building and chemical or, if those have no sensitivities, the first that have."""
    candidates = [judgement.deciding()] if judgement else []
    candidates += [(mapped_building(result) or "", name) for name, result in run.results.items()]
    return next((each for each in candidates if each[0] in (run.results[each[1]].sensitivities or ())), None)


def _advice(run: ResultFolder, building: str, chemical: str) -> list[str]:
    return probe_advice(run.results[chemical], building, run.display, plan_unit(run.provenance, run.display))


def _strongest(sensitivities: Mapping[str, float]) -> str:
    """Returns the first inputs. The temperature is not among them, since 1 % of it is no small change."""
    ranked = [item for item in sensitivities.items() if item[0] != "site.temperature"][:_NAMED]
    return listed([f"{key} ({value:+.2f})".replace("(-", "(−") for key, value in ranked])
