"""Doubts about what the case says: its units, its flows of air, and its toxicity values."""

from collections.abc import Iterator
from dataclasses import replace

from vi3d.case.fitted import UNEXPLAINED
from vi3d.risk.background import origins
from vi3d.risk.doubts.evidence import ChemicalEvidence, Evidence, figure
from vi3d.risk.generic_factors import FACTORS


def unclear_units(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt for each kind of bare number that may have been meant in another unit."""
    for unclear in evidence.case.unclear_units:
        yield f"This may not be the site that was meant: {unclear.message}"


def unexplained_fit(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if the inputs come from a fit that did not explain its data."""
    if (fit := evidence.case.settings.fit.result) and not fit.explained:
        yield f"{UNEXPLAINED} Find what the case lacks, and fit it again."


def loose_fit(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if a target lies within the interval that a fit left for the indoor air."""
    fit, building = evidence.case.settings.fit.result, next(iter(evidence.chemicals.values())).building
    margin = fit.margins.get(building.name, 1.0) if fit else 1.0
    if evidence.share_of_target() <= 1 < margin * evidence.share_of_target():
        yield (
            f"The fit leaves room for {figure(margin)} times as much in the indoor air, which would exceed a "
            "target. Narrow its interval with more measurements."
        )


def impossible_flow(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if more soil gas enters than air is exchanged, which overstates the indoor air."""
    first = next(iter(evidence.chemicals.values()))
    space = first.building.crawl_space
    ventilation = space.air_exchange * space.volume if space else first.building.ventilation
    if first.computed.result.soil_gas_flow > ventilation:
        yield (
            "More soil gas enters than the building exchanges air in all, so the result is too high. "
            "Raise the air exchange, or weaken the building's underpressure."
        )


def shared_air(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if the air of other units, which a 1D model leaves out, could exceed a target."""
    if evidence.culprit(
        {name: each.shares_at(each.computed.next_door) for name, each in evidence.chemicals.items()}
    ):
        yield (
            "This model leaves out the air that comes through the party walls, which could exceed a target. "
            "Run the case in 3D."
        )


def other_origins(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if drains, indoor sources or radium that a 1D model lacks could exceed a target."""
    left_out = {name: _left_out(each) for name, each in evidence.chemicals.items()}
    suspected = {
        name: each.shares + each.shares_at(sum(left_out[name].values()))
        for name, each in evidence.chemicals.items()
        if left_out[name]
    }
    if name := evidence.culprit(suspected):
        yield (
            f"This model leaves out the {name} from {' and '.join(left_out[name])}, which could exceed a "
            "target. Run the case in 3D."
        )


def _left_out(chemical: ChemicalEvidence) -> dict[str, float]:
    """Returns the indoor air that each kind of origin may cause, if the model does not count that kind."""
    site, building, computed = chemical.site, chemical.building, chemical.computed
    if computed.is_3d:
        return {}
    counted = origins(computed.result, computed.history, building.name)
    factor = max(FACTORS["sub-slab gas"], computed.result.attenuation_factor)
    indoor = {key: rate / building.ventilation for key, rate in building.direct_entry.items()}
    indoor |= {
        f"drain/{pipe.name}": factor * pipe.concentration for pipe in building.drains if pipe.footprint
    }
    left_out = {"drains": 0.0, "indoor sources": 0.0, "radium": 0.0}
    for key, concentration in indoor.items():
        if key.replace("/", f"/{building.name}/", 1) not in counted:
            left_out["drains" if key.startswith("drain/") else "indoor sources"] += concentration
    if site.vapor.radioactive and not any(key.startswith("radium/") for key in counted):
        left_out["radium"] = factor * max(material.equilibrium for material in site.materials)
    return {kind: concentration for kind, concentration in left_out.items() if concentration}


def stricter_toxicity(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if a target would be exceeded with the stricter toxicity values that are reported."""
    suspected = {}
    for name, each in evidence.chemicals.items():
        if values := {stricter.key: stricter.value for stricter in each.chemical.stricter_values}:
            revised = replace(each, chemical=replace(each.chemical, **values))  # type: ignore[arg-type]
            mean, chronic = (
                each.risk.concentration,
                each.risk.chronic_concentration or each.risk.concentration,
            )
            suspected[name] = revised.shares_at(chronic)
            suspected[name][0] = revised.shares_at(mean)[0]
    if culprit := evidence.culprit(suspected):
        stricter = evidence.chemicals[culprit].chemical.stricter_values[0]
        value = f"reference concentration is {evidence.chemicals[culprit].in_air(stricter.value)}"
        if stricter.key == "unit_risk":
            value = f"unit risk is {figure(1e-9 * stricter.value)} per µg/m³"
        yield (
            f"According to {stricter.source}, {culprit}'s {value}, and with that a target is exceeded. "
            "Look it up in your regulator's list, and give that value in the case."
        )
