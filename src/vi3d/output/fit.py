"""The files that a fit writes into its folder, of which case-fitted.toml is the case to go on with."""

import textwrap
from pathlib import Path
from typing import Any

from vi3d.case import Case
from vi3d.case.case import FITTED_FILE
from vi3d.case.fitted import KEY, count_without_fans
from vi3d.output.case_files import write_case
from vi3d.output.documents import chemicals_in, write_document
from vi3d.output.render.csv import write_tables
from vi3d.output.views import uncertainty
from vi3d.output.views.fit import INTERVAL, csv_tables, headline, interval_text, quantity_of
from vi3d.results.quantities import si_units
from vi3d.results.serialise import plain
from vi3d.studies.fitting.records import Fit, FittedBuilding
from vi3d.units.display import RADON

_PURE_NUMBERS = (
    "variate",
    "spread",
    "correlations",
    "error",
    "misfit",
    "left_out_misfit",
    "chi_square",
    "chance",
)
_UNITS = (
    si_units(uncertainty.QUANTITIES)
    | dict.fromkeys((*_PURE_NUMBERS, "chance_of_exceeding"), "1")
    | {"seconds": "s"}
)
_HOW_TO_USE = (
    "This case runs as it is. Each `fitted` value replaces the median of its distribution, which stays as "
    "the prior of another fit. `vi3d uncertainty` draws from the fit, by [fit.result]."
)


def write_fit(folder: Path, case: Case, fit: Fit, *, pictures: bool = True) -> list[str]:
    """Writes the results of fitting this case, and returns any warnings."""
    fitted = fitted_case(case, fit)
    if case.settings.fit.result:  # what an earlier fit left open no longer holds
        case = case.with_values({KEY: None})
    write_case(folder, fitted, case)
    (folder / FITTED_FILE).write_text(_fitted_toml(fitted, fit), encoding="utf-8")
    write_tables(folder, csv_tables(fit, case.written_units, case.display), digits=9, display=case.display)
    write_document(folder, "fit", _document(case, fit), _UNITS, chemicals_in(case.sites))
    if pictures:
        from vi3d.output.figures.fit import draw_fit

        draw_fit(folder, case, fit)
    return []


def fitted_case(case: Case, fit: Fit) -> Case:
    """Returns the case of case-fitted.toml, which holds the fitted values and all that qualifies them."""
    inputs = [
        {
            "key": key,
            "spread": float(f"{each.spread:.6g}"),
            "correlations": [round(fit.correlations[key][other], 8) for other in fit.inputs],
        }
        for key, each in fit.inputs.items()
    ]
    record = {
        "explained": bool(fit.explained and fit.converged),
        "statement": textwrap.shorten("It did not converge. " * (not fit.converged) + fit.statement, 1000),
        "undetermined": list(fit.undetermined),
        "margins": {name: _margin(building) for name, building in fit.buildings.items()},
        "inputs": inputs,
    }
    if (count := count_without_fans(case.site, case.conditions, case.observations)) is not None:
        record["without_fans"] = count
    return case.with_fit({key: each.value for key, each in fit.inputs.items()}, record)


def _margin(building: FittedBuilding) -> float:
    """The top of the widest interval over its value: of the risks and radon or, lacking those, of all air."""
    air = {name: each for name, each in building.indoor_concentration.items() if name not in building.under}
    judged = [*filter(None, (building.cancer_risk, building.hazard_index, air.get(RADON)))] or air.values()
    return float(f"{max((each.high / each.value for each in judged if each.value > 0), default=1.0):.3g}")


def _fitted_toml(fitted: Case, fit: Fit) -> str:
    paragraphs = (headline(fit).text, fit.statement, *fit.undetermined, _HOW_TO_USE)
    head = [
        line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 108, break_on_hyphens=False)
    ]
    remarks = {
        key: f"{INTERVAL}: {interval_text(each, fitted.written_units[key], fitted.display)}"
        + {"yes": "", "partly": "; only partly determined", "no": "; NOT determined by the data"}[
            each.determined
        ]
        for key, each in fit.inputs.items()
    }
    return fitted.annotated_toml(head, remarks)


def _document(case: Case, fit: Fit) -> dict[str, Any]:
    """The record, with the unit of each value, and whether each input is determined."""
    body = {"title": case.title, **plain(fit)}
    for key, each in fit.inputs.items():
        body["inputs"][key] |= {"unit": each.prior.unit, "determined": each.determined}
    for record, comparison in zip(body["measurements"], fit.measurements, strict=True):
        record["unit"] = quantity_of(comparison, case.display).kind.si_unit
    return body | {
        "written_units": case.written_units,
        "warnings": list(dict.fromkeys((*fit.warnings, *case.warnings))),
    }
