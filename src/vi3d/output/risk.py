"""An assessment in words, and as risk.csv."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d.risk.assessment import Assessment, BuildingRisk, Levels
from vi3d.tables.files.writing import write_csv
from vi3d.units.display import MICROGRAM, YEAR

if TYPE_CHECKING:
    from vi3d.studies.uncertainty import Outlook

__all__ = ["NOT_ASSESSED", "RISK_TABLE", "exposure_text", "left_out", "verdict", "write_risk_table"]

RISK_TABLE = "risk.csv"
NOT_ASSESSED = "not assessed"

_PHASES = {"soil gas (ug/m3)": 1e-9, "groundwater (ug/L)": 1e-6, "soil (mg/kg)": 1e-6}


def verdict(risk: BuildingRisk) -> str:
    if risk.cancer_risk is None and risk.hazard_index is None:
        return NOT_ASSESSED
    return {True: "meets the targets", False: "exceeds a target", None: "not fully assessed"}[
        risk.meets_targets
    ]


def left_out(risk: "BuildingRisk | Outlook") -> Iterator[str]:
    """A sentence for each sum that lacks a chemical."""
    for effect, names in (("cancer risk", risk.cancer_not_assessed), ("hazard", risk.hazard_not_assessed)):
        if names:
            yield f"Not assessed for {effect}: {', '.join(names)}."


def exposure_text(assessment: Assessment) -> str:
    exposure = assessment.exposure
    return (
        f"{assessment.scenario} exposure, {exposure.hours_per_day:.3g} h a day on "
        f"{exposure.days_per_year:.3g} days a year, for {exposure.duration / YEAR:.3g} years "
        f"from age {exposure.start_age / YEAR:.3g}"
    )


def write_risk_table(folder: Path, assessments: Mapping[str, Assessment]) -> None:
    """By model. Nothing is written for a case with no building."""
    rows = [
        {"building": name, "model": model, **row}
        for model, assessment in assessments.items()
        for name, risk in assessment.buildings.items()
        for row in _rows(assessment, risk)
    ]
    if rows:
        write_csv(folder / RISK_TABLE, rows[0], ([row.get(key) for key in rows[0]] for row in rows))


def _rows(assessment: Assessment, risk: BuildingRisk) -> Iterator[dict[str, object]]:
    for name, found in risk.chemicals.items():
        yield {
            "chemical": name,
            "concentration breathed (ug/m3)": _in(MICROGRAM, found.concentration),
            "target concentration (ug/m3)": _in(MICROGRAM, assessment.toxicity[name].target_concentration),
            "cancer risk": _effect(found.cancer_risk),
            "hazard quotient": _effect(found.hazard_quotient),
            **_levels("clean-up level", found.levels),
            "dose (ug)": _in(MICROGRAM, found.dose),
            **_levels("dose-based level", found.dose_levels),
            "notes": " ".join(found.notes),
        }
    yield {
        "chemical": "sum",
        "cancer risk": _effect(risk.cancer_risk),
        "hazard quotient": _effect(risk.hazard_index),
        "notes": " ".join([f"{verdict(risk).capitalize()}.", *left_out(risk)]),
    }


def _levels(label: str, levels: Levels | None) -> dict[str, float | None]:
    values = (levels.soil_gas, levels.groundwater, levels.soil) if levels else (None,) * 3
    return {
        f"{label}, {phase}": _in(unit, value)
        for (phase, unit), value in zip(_PHASES.items(), values, strict=True)
    }


def _effect(value: float | None) -> float | str | None:
    """Never an empty cell, which a spreadsheet would take for zero."""
    return NOT_ASSESSED if value is None else _in(1.0, value)


def _in(unit: float, value: float | None) -> float | None:
    return None if value is None else float(f"{value / unit:.9g}")
