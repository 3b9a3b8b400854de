"""The tutorial, followed as a reader would: its files are saved and its commands run, in the page's order."""

import json
import re
import shlex
import shutil

from commands import ROOT, vi3d
from pytest import approx

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
QUICKER = {"sweep": ("--resolution", 0.5)}  # the last run solves the sweep's last case on the default mesh


def follow(folder):
    """Returns what each command printed. A file that is named again is added to."""
    printed = []
    for language, name, text in re.findall(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', PAGE, re.M | re.S):
        if name:
            with (folder / name).open("a", encoding="utf-8") as file:
                file.write(text)
            continue
        assert language == "sh"
        for program, *arguments in map(shlex.split, text.replace("\\\n", "").splitlines()):
            if program == "cp":
                shutil.copy(*(folder / name for name in arguments))
                continue
            assert program == "vi3d"
            done = vi3d(*arguments, *QUICKER.get(arguments[0], ()), cwd=folder)
            printed.append(done.stderr + done.stdout)
    return printed


def test_the_tutorial_leads_from_a_polluted_house_to_a_design_that_works(tmp_path):
    check, today, _, design, _ = follow(tmp_path)
    assert "6 of 11 rows" in check and re.search(r"MW-1 +500010.00 +5700024.00 +2024-04-16 .* 1850", check)
    assert float(re.search(r"house .* ([\d.]+)$", check)[1]) == approx(80, abs=0.2)  # 10 by 8 m inside
    assert "The fit explains the data" in today and "exceeds a target" in today
    permeability, airing = json.loads((tmp_path / "results/today/result.json").read_text())["inputs"].values()
    assert 7 < permeability["value"] / 5e-12 < 9 and airing["determined"] == "no"  # "about eight times"
    assert "meets the targets" in design
    assert "only while the fans run" in design
    assert all((tmp_path / name).exists() for name in re.findall(r"`(results/\S+)`", PAGE))

    cases = json.loads((tmp_path / "results/fans/result.json").read_text())["cases"]
    weak, middle, strong = (case["buildings"]["house"] for case in cases)
    assert weak["indoor_concentration"] > 0.48e-9 > middle["indoor_concentration"]
    assert 0.55 < middle["mitigation"]["slab_share_held"] < 0.75  # "about two thirds"
    chosen = json.loads((tmp_path / "results/result.json").read_text())["buildings"]["house"]["mitigation"]
    assert min(strong["mitigation"]["slab_share_held"], chosen["slab_share_held"]) > 0.95  # "nearly all"
    assert strong["mitigation"]["fan_flow"] == approx(chosen["fan_flow"], rel=0.05)

    report = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert report.index("meets the risk targets") < report.index("exceeds a target")
    assert "This is for other inputs: no suction points of building “house”." in report
    assert "Slab held" in report
