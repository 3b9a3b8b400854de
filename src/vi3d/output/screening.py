"""The files of a screening: result.json in SI, and tables in the units of practice."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from vi3d.output.result_file import FORMAT, RISK_UNITS, UNITS, plain, write_json
from vi3d.output.risk import write_risk_table
from vi3d.output.versions import versions
from vi3d.risk.assessment import Assessment
from vi3d.screening import ModelResult, Outcome, Screening
from vi3d.tables.files.writing import write_csv
from vi3d.units.display import DAY, LITRES_PER_MINUTE, MICROGRAM

__all__ = ["TABLES", "screening_record", "write_screening"]

TABLES = ("models.csv", "profiles.csv", "histories.csv", "open-ground.csv", "sensitivities.csv")

_UNITS = {
    name: unit
    for unit, names in {
        "1": "peclet_number sensitivities",
        "s/m": "diffusive_resistance",
        "m/s": "transfer_coefficient undepleted_transfer_coefficient retained_transfer_coefficient",
        "m": "cleaned_thickness depths setback setback_with_margin",
        "s": "time_to_deplete",
        "kg": "dose dose_intercept",
        "kg/s": "dose_slope",
        "kg/m^3": "concentrations",
        "kg/(m^2*s)": "flux",
        "kg/m^2": "emitted",
    }.items()
    for name in names.split()
}

type _Rows = Iterator[dict[str, object]]


def write_screening(
    folder: Path,
    title: str,
    screening: Screening,
    risks: Mapping[str, Assessment],
    warnings: Sequence[str] = (),
) -> None:
    """Leaves out a table that would have no rows. `risks` are by model."""
    tables = (_models, _profiles, _histories, _open_ground, _sensitivities)
    for name, table in zip(TABLES, tables, strict=True):
        if rows := list(table(screening)):
            write_csv(folder / name, rows[0].keys(), (map(_cell, row.values()) for row in rows))
    write_risk_table(folder, risks)
    head = {"format": FORMAT, "kind": "screen", "title": title}
    about = {"warnings": warnings, "units": UNITS | RISK_UNITS | _UNITS, "versions": versions()}
    write_json(folder / "result.json", {**head, **screening_record(screening), "risk": risks, **about})


def screening_record(screening: Screening) -> dict[str, Any]:
    """As result.json holds it."""
    return {
        "chemical": screening.chemical,
        "models": {name: _model_record(model) for name, model in screening.models.items()},
        "skipped": screening.skipped,
        "other_chemicals": {name: screening_record(own) for name, own in screening.other_chemicals.items()},
    }


def _model_record(model: ModelResult) -> dict[str, Any]:
    buildings = {name: plain(outcome) for name, outcome in model.outcomes.items()}
    return {
        "summary": model.summary,
        "buildings": {name: record.pop("result") | record for name, record in buildings.items()},
        "skipped": model.skipped,
        "open_ground": model.open_ground,
    }


def _cell(value: object) -> object:
    return f"{value + 0.0:.9g}" if isinstance(value, float) else value


def _in(unit: float, value: float | None) -> float | None:
    return None if value is None else value / unit


def _outcomes(screening: Screening) -> Iterator[tuple[dict[str, object], Outcome]]:
    for own in screening.by_chemical:
        for name, model in own.models.items():
            for building, outcome in model.outcomes.items():
                yield {"chemical": own.chemical, "building": building, "model": name}, outcome


def _models(screening: Screening) -> _Rows:
    for labels, outcome in _outcomes(screening):
        found = outcome.result
        yield labels | {
            "attenuation factor": found.attenuation_factor,
            "indoor concentration (ug/m3)": _in(MICROGRAM, found.indoor_concentration),
            "sub-slab concentration (ug/m3)": _in(MICROGRAM, found.subslab_concentration),
            "crawl-space concentration (ug/m3)": _in(MICROGRAM, found.crawl_space_concentration),
            "entry rate (ug/s)": _in(MICROGRAM, found.entry_rate),
            "soil-gas flow (L/min)": _in(LITRES_PER_MINUTE, found.soil_gas_flow),
            "notes": " ".join(outcome.notes),
        }


def _profiles(screening: Screening) -> _Rows:
    for labels, outcome in _outcomes(screening):
        if profile := outcome.profile:
            for depth, concentration in zip(profile.depths, profile.concentrations, strict=True):
                yield labels | {"depth (m)": depth, "soil gas (ug/m3)": _in(MICROGRAM, concentration)}


def _histories(screening: Screening) -> _Rows:
    for labels, outcome in _outcomes(screening):
        if (history := outcome.history) is None:
            continue
        columns = {
            "time (d)": (DAY, history.times),
            "indoor concentration (ug/m3)": (MICROGRAM, history.indoor_concentration),
            "crawl-space concentration (ug/m3)": (MICROGRAM, history.crawl_space_concentration),
            "entry rate (ug/s)": (MICROGRAM, history.entry_rate),
            "dose (ug)": (MICROGRAM, history.dose),
            "cleaned thickness (m)": (1.0, history.cleaned_thickness),
        }
        for index in range(len(history.times)):
            yield labels | {
                name: _in(unit, values[index] if values else None) for name, (unit, values) in columns.items()
            }


def _open_ground(screening: Screening) -> _Rows:
    for own in screening.by_chemical:
        for name, model in own.models.items():
            if (ground := model.open_ground) is None:
                continue
            for time, flux, emitted in zip(ground.times, ground.flux, ground.emitted, strict=True):
                yield {
                    "chemical": own.chemical,
                    "model": name,
                    "time (d)": _in(DAY, time),
                    "flux (ug/m2/s)": _in(MICROGRAM, flux),
                    "emitted (ug/m2)": _in(MICROGRAM, emitted),
                }


def _sensitivities(screening: Screening) -> _Rows:
    for labels, outcome in _outcomes(screening):
        for key, value in outcome.sensitivities.items():
            yield labels | {"key": key, "relative sensitivity of the dose": round(value, 4)}
