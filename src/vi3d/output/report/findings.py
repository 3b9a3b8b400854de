"""The findings that follow a report's first page: samples, fans, clean-up, and each further study."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from vi3d.output.blocks import Text, Value, listed
from vi3d.output.render.cells import formatted
from vi3d.output.report import answer
from vi3d.output.report.folders import KINDS, ResultFolder, reading, title_of
from vi3d.output.report.judgement import Judgement, judgement_of
from vi3d.output.report.sensitivity import sensitivity_finding
from vi3d.output.views import calibration, convergence, fit, sweep, uncertainty
from vi3d.output.views.cleanup import level_text
from vi3d.output.views.mesh_error import error_text
from vi3d.output.views.risk import breathed
from vi3d.output.views.run import measured_indoors
from vi3d.output.views.variability import reduction_text
from vi3d.results.quantities import BUILDING, CLEAN_UP, MITIGATION, SOURCE
from vi3d.units.display import duration, percent, typeset

STUDY_VIEWS = {
    "converge": convergence,
    "uncertainty": uncertainty,
    "sweep": sweep,
    "calibrate": calibration,
    "fit": fit,
}

_MOST = 4  # measurements, differences or buildings that a finding names
_INDOOR = BUILDING["indoor_concentration"]


def findings(folders: Sequence[ResultFolder], judgement: Judgement | None) -> Iterator[Text]:
    lead, kinds = folders[0], {folder.kind for folder in folders}
    if lead.predates_verdicts and lead.case:
        text = "It is assessed anew from the stored indoor air, and may differ from the folder's risk.csv."
        yield Text(text, "Risk of an earlier version.")
    if lead.kind == "run" and judgement:
        yield from run_findings(lead, judgement)
    if judgement and lead.screenings and (lead.kind == "screen" or "screen" not in kinds):
        has_fans = any(each["mitigation"] for each in lead.document.get("buildings", {}).values())
        yield Text(answer.screening_range(lead) + " They ignore the fans." * has_fans, f"{KINDS['screen']}.")
    for folder in folders[1:]:
        with reading(folder.folder):
            yield Text(" ".join(_further_finding(folder, lead)), f"{title_of(folder, folders)}.")
    if lead.kind == "run":
        yield from _not_studied(lead, {folder.kind for folder in folders if not folder.differences(lead)})


def run_findings(run: ResultFolder, judgement: Judgement) -> Iterator[Text]:
    yield from _day_to_day(run, judgement)
    yield from _measurements(run, judgement)
    yield from _mitigation(run, judgement)
    yield from _clean_up(run, judgement)
    yield from _running_out(run, judgement)
    yield from sensitivity_finding(run, judgement)
    if text := reduction_text(run.results[judgement.deciding()[1]].history):
        yield Text(text, "Reduced model.")


def finding(folder: ResultFolder) -> str:
    """Returns what a folder's results say, in a sentence or two."""
    if folder.kind in STUDY_VIEWS:
        return STUDY_VIEWS[folder.kind].finding(folder.study, folder.display)
    judgement = judgement_of(folder)
    judged = judgement and judgement.risk.has_toxicity and f" {answer.headline(folder, judgement).headline}"
    return answer.concentrations(folder) + (judged or "")


def _day_to_day(run: ResultFolder, judgement: Judgement) -> Iterator[Text]:
    """Yields how the deciding chemical varies, what that does to samples, and how a series agrees."""
    building, chemical = judgement.deciding()
    if not (variability := judgement.risk.buildings[building].chemicals[chemical].variability):
        return

    def air(concentration: float) -> str:
        return run.display.amount(concentration, _INDOOR, chemical)

    ranks = variability.daily.percentiles
    text = (
        f"In “{building}”, {chemical} averages {air(variability.long_term_mean)}. On nine days in ten, its "
        f"daily mean lies between {air(ranks['5'])} and {air(ranks['95'])}."
    )
    if variability.worst_21_days is not None:
        text += f" Its worst 21 days average {air(variability.worst_21_days)}."
    plans = [plan for plan in variability.sampling if not plan.seasonal]
    missed = [plan.misses_exceedance for plan in plans if plan.misses_exceedance is not None]
    chances = listed([percent(chance) for chance in missed or [plan.under_mean for plan in plans]])
    outcome = "miss the exceedance" if missed else "all fall under the mean"
    text += f" One, two and four 24-hour samples on random days would {outcome} with chances of {chances}."
    yield Text(text, "From day to day.")
    if (measured := variability.measured) and (computed := variability.on_measured_days):
        yield Text(
            f"On its {measured.days} days it averages {air(measured.mean)}, where the model gives "
            f"{air(computed.mean)}. Its 95th percentile is {air(measured.percentiles['95'])}, and the "
            f"model's is {air(computed.percentiles['95'])}.",
            "The measured series.",
        )


def _measurements(run: ResultFolder, judgement: Judgement) -> Iterator[Text]:
    display, phrases = run.display, []
    for name, chemical in run.chemicals.items():
        for building, risk in judgement.risk.buildings.items():
            if (sample := measured_indoors(chemical, building)).number is not None:
                computed = formatted(breathed(risk.chemicals[name], name), display).text
                if off := answer.fans_off(chemical.result.buildings[building], name):
                    before = building in chemical.before_mitigation.get("buildings", ())
                    computed = (
                        f"{formatted(off, display).text}, fans off" if before else f"{computed}, fans on"
                    )
                phrases.append(
                    f"{answer.amount(sample, display)} of {name} in “{building}” (computed: {computed})"
                )
    if (more := len(phrases) - _MOST + 1) > 1:
        phrases[-more:] = [f"{more} more values, which are tabled below"]
    sentences = [f"Indoor samples gave {listed(phrases)}."] * bool(phrases)
    if ratios := sorted(_ratios_at_probes(run)):
        span = " to ".join(dict.fromkeys(map(typeset, (ratios[0], ratios[-1]))))
        sentences.append(f"Where probes detected a chemical, the computed soil gas is {span} times as high.")
    if sentences:
        yield Text(" ".join(sentences), "Measurements.")


def _ratios_at_probes(run: ResultFolder) -> list[float]:
    """Returns the computed over the measured values, or none if one of them is too small to resolve."""
    pairs = []
    for chemical in run.chemicals.values():
        for name, measured in chemical.measured["probes"].items():
            probe = chemical.result.probes[name]
            before = name in chemical.before_mitigation.get("probes", ())
            pairs.append(((before and probe.fans_off) or probe, measured))
    if any(probe.under for probe, _ in pairs):
        return []
    return [probe.concentration / measured for probe, measured in pairs if measured]


def _mitigation(run: ResultFolder, judgement: Judgement) -> Iterator[Text]:
    display, sentences = run.display, []
    for building in judgement.worst_first():
        name = judgement.leading_chemical(building)
        result = run.results[name].buildings[building]
        if off := answer.fans_off(result, name):
            on = Value(result.indoor_concentration, _INDOOR, name, under=result.under.get(_INDOOR.key))
            change = f"from {answer.amount(off, display)} to {answer.amount(on, display)}"
            text = f"In “{building}” the fans take {name} {change}"
            if fans := result.mitigation:
                text += (
                    f", draw {display.amount(fans.fan_flow, MITIGATION['fan_flow'])}, and hold "
                    f"{percent(fans.slab_share_held)} of the slab at the target suction"
                )
            sentences.append(f"{text}.")
    if sentences:
        tabled = " The other buildings are tabled below." * (len(sentences) > _MOST)
        yield Text(" ".join(sentences[:_MOST]) + tabled, "Mitigation.")


def _clean_up(run: ResultFolder, judgement: Judgement) -> Iterator[Text]:
    """Yields what each source must fall to, in its own medium. None is cleared beside a doubt or a gap."""
    display, cuts, cleared = run.display, [], []
    for source, by_chemical in judgement.risk.sources.items():
        phrases = []
        for name, levels in by_chemical.items():
            if (level := levels.summed) and level.factor < 1 and not level.over:
                medium = CLEAN_UP[levels.medium]
                now, then = (
                    level_text(each, medium, name, display)
                    for each in (levels.present, replace(level, safe_bound=False))
                )
                phrases.append(f"{name} from {now} to {then}\N{NO-BREAK SPACE}{display.unit(medium, name)}")
                phrases[-1] += " (a safe bound)" * level.safe_bound
        if phrases:
            cuts.append(f"the {medium.label} of “{source}” must fall: {answer.some(phrases)}")
        elif all(levels.summed and levels.summed.factor >= 1 for levels in by_chemical.values()):
            cleared.append(f"“{source}”")
    if cuts:
        purpose = "For all chemicals together to" if len(run.chemicals) > 1 else "To"
        text = f"{purpose} meet the targets, {'; and '.join(cuts[:_MOST])}."
        text += " Further sources are tabled below." * (len(cuts) > _MOST)
        complete = all(each.target_concentration for each in judgement.risk.toxicity.values())
        if cleared and complete and not any(each.doubts for each in judgement.risk.buildings.values()):
            text += f" With that done, {answer.some(cleared)} may stay."
        yield Text(text, "Clean-up.")


def _running_out(run: ResultFolder, judgement: Judgement) -> Iterator[Text]:
    """Yields the held sources that would not last through the exposure."""
    chemical, phrases = judgement.deciding()[1], []
    for name, source in run.results[chemical].sources.items():
        if (
            source.mass
            and source.time_to_run_out
            and source.time_to_run_out < judgement.risk.exposure.duration
        ):
            mass = run.display.amount(source.mass, SOURCE["mass"], chemical)
            phrases.append(
                f"“{name}” holds {mass} of {chemical}, or {duration(source.time_to_run_out)} of what it emits"
            )
    if phrases:
        caution = "The model keeps it at full strength, which overstates the exposure unless more is there."
        yield Text(f"{answer.some(phrases)}. {caution}", "Running out.")


def _further_finding(folder: ResultFolder, lead: ResultFolder) -> Iterator[str]:
    """Yields what a further folder adds to the summary, after a warning if it is for other inputs."""
    if differences := folder.differences(lead):
        if len(differences) > _MOST:
            differences[_MOST - 1 :] = [f"{len(differences) - _MOST + 1} more"]
        yield f"This is for other inputs: {listed(differences)}."
    yield finding(folder)
    if (folder.kind, lead.kind) == ("converge", "run") and not differences:
        yield convergence.distance_from_finest(folder.study, lead.results)


def _not_studied(run: ResultFolder, kinds: set[str]) -> Iterator[Text]:
    """Says which errors of a run are unknown. `kinds` are those of the folders that share its inputs."""
    rows = run.record.get("inputs", ())
    resolution = next((row["value"] for row in rows if row["key"] == "mesh.resolution"), 1.0)
    if estimate := error_text(run.results.values()):
        yield Text(f"{estimate} The error of the inputs is not in that.", "Mesh error.")
    elif "converge" not in kinds:
        coarse = f" The mesh is coarser than the default, with a resolution of {resolution:g}."
        yield Text(f"It was not estimated for this site.{coarse * (resolution < 1)}", "Mesh error.")
    if not kinds & {"uncertainty", "fit"}:
        basis = "Every input is taken as exact"
        if any(row["origin"].startswith("fitted") for row in rows):
            basis = "The answer is for the fitted values of the uncertain inputs"
        elif any("distribution" in row["origin"] for row in rows):
            basis = "The answer is for the medians of the uncertain inputs"
        could_rank = all(each.sensitivities is None and not each.history for each in run.results.values())
        ranking = " `vi3d run --sensitivities` ranks the inputs by their effect." * could_rank
        yield Text(f"It was not studied for these inputs. {basis}.{ranking}", "Uncertainty.")
