"""Assessments as the text that `run` and `screen` print."""

import textwrap
from collections.abc import Iterator, Mapping

from vi3d.cli.console import table
from vi3d.output.risk import NOT_ASSESSED, exposure_text, left_out, verdict
from vi3d.risk.assessment import Assessment, BuildingRisk, Levels
from vi3d.units.display import MICROGRAM, rounded

__all__ = ["risk_text"]

_WIDTH = 110
_PHASES = ("soil gas (µg/m³)", "groundwater (µg/L)", "soil (mg/kg)")
_UNITS = (1e-9, 1e-6, 1e-6)


def risk_text(assessments: Mapping[str, Assessment]) -> str:
    """By model; a lone model needs no name. Empty for a case with no building."""
    names = dict.fromkeys(name for each in assessments.values() for name in each.buildings)
    if not names:
        return ""
    first = next(iter(assessments.values()))
    assessed = any(each.target_concentration is not None for each in first.toxicity.values())
    dosed = any(
        found.dose is not None
        for each in assessments.values()
        for risk in each.buildings.values()
        for found in risk.chemicals.values()
    )
    if not (assessed or dosed):
        return "Risk is not assessed: no chemical of the case has a unit_risk or a reference_concentration."
    blocks = [
        f"Risk for a {exposure_text(first)}\n"
        f"Targets: a cancer risk of {first.target_risk:g}, and a hazard of {first.target_hazard:g}"
    ]
    for name in names:
        risks = {model: each.buildings[name] for model, each in assessments.items() if name in each.buildings}
        blocks += [_effects(name, risks), *_levels(risks), "\n".join(_notes(risks))]
    return "\n\n".join(filter(None, blocks))


def _effects(building: str, risks: Mapping[str, BuildingRisk]) -> str:
    rows, verdicts = [[building, "indoor (µg/m³)", "cancer risk", "hazard"]], [""]
    for model, risk in risks.items():
        for name, found in risk.chemicals.items():
            breathed = rounded(found.concentration / MICROGRAM)
            rows.append(
                [_label(model, name, risk), breathed, *_pair(found.cancer_risk, found.hazard_quotient)]
            )
            verdicts.append("")
        if _several(risk):
            rows.append([_label(model, "sum", risk), "", *_pair(risk.cancer_risk, risk.hazard_index)])
            verdicts.append("")
        verdicts[-1] = verdict(risk)
    lines = table(rows, indent="").split("\n")
    return "\n".join(f"{line}  {word}".rstrip() for line, word in zip(lines, verdicts, strict=False))


def _levels(risks: Mapping[str, BuildingRisk]) -> Iterator[str]:
    headings = {"levels": "Clean-up level at the source", "dose_levels": "Dose-based level at the source"}
    for kind, heading in headings.items():
        found = {
            _label(_dose_model(model) if kind == "dose_levels" and model else model, name, risk): levels
            for model, risk in risks.items()
            for name, each in risk.chemicals.items()
            if (levels := getattr(each, kind))
        }
        rows = [[label, *_phases(levels)] for label, levels in found.items()]
        if rows:
            yield table([[heading, *_PHASES, "times the present"], *rows], indent="")


def _dose_model(model: str) -> str:
    """The steady models have no dose of their own, and all borrow Robinson's."""
    from vi3d.screening import STEADY_MODELS

    return "any steady model" if model in STEADY_MODELS else model


def _phases(levels: Levels) -> list[str]:
    values = zip((levels.soil_gas, levels.groundwater, levels.soil), _UNITS, strict=True)
    return [
        *("" if value is None else rounded(value / unit, 3) for value, unit in values),
        rounded(levels.factor, 3),
    ]


def _notes(risks: Mapping[str, BuildingRisk]) -> Iterator[str]:
    """Each once, after the models and the chemicals that it concerns, unless those are all."""
    places: dict[str, list[tuple[str, str]]] = {}
    for model, risk in risks.items():
        for name, found in risk.chemicals.items():
            for note in found.notes:
                places.setdefault(note, []).append((model, name))
        for note in left_out(risk) if _several(risk) else ():
            places.setdefault(note, []).extend((model, name) for name in risk.chemicals)
    everyone = (list(risks), list({name for risk in risks.values() for name in risk.chemicals}))
    for note, pairs in places.items():
        concerned = (list(dict.fromkeys(names)) for names in zip(*pairs, strict=True))
        lists = (", ".join(some) for some, of in zip(concerned, everyone, strict=True) if len(some) < len(of))
        text = ": ".join([*lists, note])
        yield textwrap.fill(
            text, _WIDTH, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
        )


def _several(risk: BuildingRisk) -> bool:
    """Whether the case has more than one chemical, even if a model gave a result for one alone."""
    return len({*risk.chemicals, *risk.cancer_not_assessed}) > 1


def _label(model: str, chemical: str, risk: BuildingRisk) -> str:
    return f"  {model}, {chemical}" if model and _several(risk) else f"  {model or chemical}"


def _pair(cancer: float | None, hazard: float | None) -> tuple[str, str]:
    return (
        NOT_ASSESSED if cancer is None else f"{cancer:.2e}",
        NOT_ASSESSED if hazard is None else rounded(hazard, 3),
    )
