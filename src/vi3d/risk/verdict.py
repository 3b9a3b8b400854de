"""The one rule that gives a building its verdict, in 3D and in 1D.

"exceeds": a computed sum is over its target. "doubtful": the sums pass, but there is a reason to doubt that.
"incomplete": they pass beyond doubt, but leave out a chemical. "meets": none of these.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from vi3d.case import Case
from vi3d.risk.doubts import inputs, measurements, over_time, oxygen, precision
from vi3d.risk.doubts.evidence import ChemicalEvidence, Computed, Evidence, figure
from vi3d.risk.records import Assessment, BuildingRisk

_OF_A_PASS = (
    measurements.indoor_samples,
    over_time.measured_series,
    measurements.probe_samples,
    measurements.explosive_gas,
    oxygen.oxygen_supply,
    oxygen.rest_of_the_fuel,
    over_time.run_length,
    inputs.shared_air,
    inputs.other_origins,
    inputs.stricter_toxicity,
    inputs.loose_fit,
)
_OF_AN_EXCEEDANCE = (inputs.impossible_flow,)
_OF_ANY_RESULT = (
    inputs.unexplained_fit,
    inputs.unclear_units,
    over_time.short_term_peak,
    over_time.held_reading,
    precision.narrow_margin,
)


def judged(case: Case, assessment: Assessment, computed: Mapping[str, Mapping[str, Computed]]) -> Assessment:
    """Returns the assessment with its verdicts and doubts. `computed` is by chemical and then by building."""
    buildings = {}
    for index, building in enumerate(case.site.buildings):
        if risk := assessment.buildings.get(building.name):
            chemicals = {
                name: ChemicalEvidence(
                    chemical,
                    site,
                    site.buildings[index],
                    computed[name][building.name],
                    risk.chemicals[name],
                    case,
                )
                for chemical, site in zip(case.chemicals, case.sites, strict=True)
                if (name := chemical.name) in risk.chemicals
            }
            buildings[building.name] = _with_verdict(risk, Evidence(case, chemicals))
    return replace(assessment, buildings=buildings)


def with_doubts(risk: BuildingRisk, doubts: Iterable[str]) -> BuildingRisk:
    """Returns the risk with further doubts. They make a pass doubtful, and never excuse an exceedance."""
    doubts = tuple(doubts)
    verdict = "doubtful" if doubts and risk.sums and risk.verdict != "exceeds" else risk.verdict
    return replace(risk, verdict=verdict, doubts=(*risk.doubts, *doubts))


def _with_verdict(risk: BuildingRisk, evidence: Evidence) -> BuildingRisk:
    if bounded := tuple(precision.exceeded_by_bounds(evidence)):
        risk = replace(risk, verdict="doubtful", doubts=bounded)
    checks = (*(_OF_AN_EXCEEDANCE if risk.meets_targets is False else _OF_A_PASS), *_OF_ANY_RESULT)
    risk = with_doubts(risk, (doubt for check in checks for doubt in check(evidence)))
    return replace(risk, doubts=(*risk.doubts, *_left_out(risk, evidence)))


def _left_out(risk: BuildingRisk, evidence: Evidence) -> Iterator[str]:
    """Yields why a pass is incomplete, with what the chemicals that were assessed give."""
    if risk.meets_targets is not None:
        return
    missing = [name for name in risk.cancer_not_assessed if name in risk.hazard_not_assessed]
    others = ""
    if len(missing) < len(evidence.case.chemicals):
        bounded = any(each.risk.under for each in evidence.chemicals.values())
        percent = 100 * evidence.share_of_target()
        extent = "under 1" if percent < 1 else f"{'under ' * bounded}{figure(percent)}"
        others = f" The other chemicals meet the targets, at {extent} % of the nearer one."
    if names := ", ".join(name for name in missing if name in risk.chemicals):
        yield f"No toxicity value is known for {names}.{others} Give a unit risk or reference concentration."
    if names := ", ".join(name for name in missing if name not in risk.chemicals):
        yield f"This model has no result for {names}.{others} Use a model that has one."
