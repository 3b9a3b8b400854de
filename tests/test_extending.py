"""The additions of docs/architecture.md, in a copy of the source: a quantity and a term."""

import csv
import json
import shutil

import pytest
from cli.small_case import write_small
from commands import ROOT, vi3d
from release.recordings import report_text

from vi3d.units.display import rounded, typeset

# By file: a line that is there, and the line that is added after it.
EDITS = {
    "results/records.py": (
        "    mitigation: Mitigation | None = None\n",
        "    third_of_entry: float | None = None\n",
    ),
    "solver/summary.py": ("    return BuildingResult(\n", "        third_of_entry=entry / 3,\n"),
    "results/quantities.py": (
        '    Quantity("soil_gas_flow", "soil-gas flow", FLOW),\n',
        '    Quantity("third_of_entry", "third of the entry", MASS_RATE),\n',
    ),
    "case/schema/common.py": (
        '    sorbed_decay: PerChemical | None = rate("Rate of decay μs of the sorbed mass.")\n',
        '    uptake: PerChemical | None = rate("Uptake by roots.")\n',
    ),
    "site/ground.py": ("    porosity: float | None = None\n", "    uptake: float = 0.0\n"),
    "case/build/materials.py": (
        "        decay=decay,\n",
        '        uptake=context.for_chemical("uptake", shared=True) or 0.0,\n',
    ),
    "solver/physics/transport.py": (
        '        decay(domain, media["decay"]),\n',
        '        Loss("uptake", domain.lumped_mass(domain.on_cells(media["uptake"]))),\n',
    ),
}


@pytest.fixture(scope="module")
def edited_vi3d(tmp_path_factory):
    """Runs a command of the edited copy on a small case, and returns what it printed and its folder."""
    folder = tmp_path_factory.mktemp("edited")
    shutil.copytree(ROOT / "src/vi3d", folder / "src/vi3d")
    for name, (present, added) in EDITS.items():
        path = folder / "src/vi3d" / name
        text = path.read_text(encoding="utf-8")
        assert text.count(present) == 1
        path.write_text(text.replace(present, present + added), encoding="utf-8")
    case, environment = write_small(folder), {"PYTHONPATH": str(folder / "src")}

    def command(name, *options, report=True):
        printed = vi3d(name, case, "--out", folder / name, "--no-pictures", *options, env=environment).stdout
        if report:
            vi3d("report", folder / name, env=environment)
        return " ".join(printed.split()), folder / name

    return command


def first_row(path):
    with path.open(encoding="utf-8") as file:
        return next(csv.DictReader(file))


def test_a_run_shows_it_in_every_medium(edited_vi3d):
    printed, folder = edited_vi3d("run", "--no-fields")
    stored = json.loads((folder / "result.json").read_text())
    house = stored["buildings"]["house"]
    micrograms = 1e9 * house["entry_rate"] / 3
    assert (house["third_of_entry"], stored["units"]["third_of_entry"]) == (house["entry_rate"] / 3, "kg/s")
    assert f"third of the entry {rounded(micrograms)} µg/s" in printed
    assert float(first_row(folder / "buildings.csv")["third of the entry (ug/s)"]) == pytest.approx(
        micrograms
    )
    report = " ".join(report_text(folder / "report.html").split())
    assert f" {typeset(micrograms, 3)} " in report.partition("Third of the entry (µg/s)")[2][:200]


def test_a_sweep_shows_it_in_every_medium(edited_vi3d):
    printed, folder = edited_vi3d("sweep", "--vary", "buildings.house.pressure=-2,-6")
    row = first_row(folder / "sweep.csv")
    micrograms = float(row["entry rate (ug/s)"]) / 3
    assert float(row["third of the entry (ug/s)"]) == pytest.approx(micrograms)
    assert f" {rounded(micrograms)} " in printed.partition("third of the entry")[2]
    report = " ".join(report_text(folder / "report.html").split())
    assert f" {typeset(micrograms, 3)} " in report.partition("Third of the entry (µg/s)")[2][:200]


def test_a_new_loss_acts_as_decay_does_and_has_its_own_line_of_the_budget(edited_vi3d):
    def budget(key):
        folder = edited_vi3d(
            "run", "--no-fields", "--set", f"layers[1].{key}=2e-8 1/s", report=key == "uptake"
        )[1]
        return json.loads((folder / "result.json").read_text())["budget"]["contaminant"]

    uptake, decay = budget("uptake")["uptake"], budget("decay")["decay"]
    assert uptake == pytest.approx(decay, rel=1e-3, abs=0)
    assert uptake < 0
