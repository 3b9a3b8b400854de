"""What a result needs of its case or its folder in order to be shown: names, units and stored files."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from vi3d.case import Case
from vi3d.case.notes import suggestion
from vi3d.case.reading.distributions import WrittenUnit
from vi3d.errors import InputError
from vi3d.output.documents import read_json
from vi3d.output.report.folders import ResultFolder
from vi3d.output.result_file import ChemicalResult, chemical_results
from vi3d.properties.constants import REFERENCE_TEMPERATURE
from vi3d.results import Result
from vi3d.results.presentable import Presentable, origin_of
from vi3d.risk.assessing import assess_models
from vi3d.risk.assessment import Assessment, assess_result
from vi3d.screening import Screening
from vi3d.studies.fitting.records import Fit
from vi3d.studies.uncertainty.records import THREE_D
from vi3d.units.display import PLAIN, Display, display_in


def folder_of(result: Presentable) -> ResultFolder | None:
    """Returns the folder from which the result was loaded, if it was."""
    source = origin_of(result).source
    return source if isinstance(source, ResultFolder) else None


def case_of(result: Presentable) -> Case | None:
    """Returns the result's case, unless it has none or a stored one cannot be built again."""
    source = origin_of(result).source
    return source.case if isinstance(source, ResultFolder) else source if isinstance(source, Case) else None


def title_of(result: Presentable) -> str:
    if folder := folder_of(result):
        return folder.document.get("title", "")
    return getattr(result, "title", "") or getattr(origin_of(result).source, "title", "")


def temperature_of(result: Presentable) -> float:
    if folder := folder_of(result):
        return folder.display.temperature
    return case.site.temperature if (case := case_of(result)) else REFERENCE_TEMPERATURE


def display_for(result: Presentable) -> Display:
    """Returns the units of the result's CSV files."""
    if folder := folder_of(result):
        return replace(
            display_in(folder.record.get("units", "SI")), radon_by_mass=folder.display.radon_by_mass
        )
    return case.display if (case := case_of(result)) else PLAIN


def written_units_of(fit: Fit) -> Mapping[str, WrittenUnit]:
    """Returns the unit in which each fitted input was written or, if that is not known, its SI unit."""
    if folder := folder_of(fit):
        return folder.written_units
    written = case.written_units if (case := case_of(fit)) else {}
    return {key: written.get(key, WrittenUnit(each.prior.unit)) for key, each in fit.inputs.items()}


def typeset_for(result: Presentable) -> Display:
    """Returns the same units, with numbers as a page or a plot writes them."""
    return replace(display_for(result), typeset=True)


def chemicals_of(result: Result) -> list[ChemicalResult]:
    """Returns a run's result for each of its chemicals, with what was measured."""
    source, name = origin_of(result)
    if isinstance(source, ResultFolder):
        return [source.chemicals[name]] if name else list(source.chemicals.values())
    if isinstance(source, Case):
        return chemical_results([site for site in source.sites if name in ("", site.vapor.name)], result)
    unmeasured: dict[str, dict[str, float]] = {"buildings": {}, "probes": {}}
    results = {"": result, **result.other_chemicals}
    return [ChemicalResult(name, each, 0.0, unmeasured, {}, None) for name, each in results.items()]


def risks_of(result: Result | Screening) -> Mapping[str, Assessment]:
    """Returns the risk by each model. A member of `other_chemicals` has none, since risks are summed."""
    source, chemical = origin_of(result)
    if isinstance(source, ResultFolder) and not chemical:
        return {model or THREE_D: risk for model, risk in source.risks.items()}
    if isinstance(source, Case) and not chemical:
        if isinstance(result, Screening):
            return assess_models(source, result)
        return {THREE_D: assess_result(source, result)}
    return {}


def stored_folder(result: Presentable) -> Path:
    """Returns the folder of a loaded result. Refuses one that holds other results by now."""
    if not (folder := folder_of(result)):
        raise InputError("this result was not loaded from a folder, and does not hold its runs.")
    if read_json(folder.folder / "result.json") != folder.document:
        raise InputError(f"{folder.folder}: this holds other results by now. Load it again.")
    return folder.folder


def chosen(what: str, name: str | None, names: Iterable[str]) -> str:
    """Returns the name that the user gave for a building, a chemical or a table, or by default the first."""
    known = list(dict.fromkeys(names))
    if not known:
        raise InputError(f"this result has no {what}.")
    if name is None:
        return known[0]
    matches = [each for each in known if each.casefold() == str(name).casefold()]
    if not matches:
        raise InputError(f'this result has no {what} "{name}". {suggestion(str(name), known)}')
    return name if name in known else matches[0]
