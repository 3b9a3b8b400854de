"""`vi3d doctor`: try each thing that a run depends on, and say how to mend what fails."""

import argparse

from vi3d.api.doctor import doctor
from vi3d.cli import console, system


def configure(parser: argparse.ArgumentParser) -> None:
    pass


def execute(arguments: argparse.Namespace) -> int:
    if not console.speaks():
        return 0
    failures = 0
    advice = (
        system.install_advice(missing) for missing in (system.missing_tools(), system.missing_libraries())
    )
    for diagnosis in doctor(system.compiler(), *advice):
        failures += diagnosis.verdict == "FAIL"
        console.say(f"{diagnosis.verdict:<6}{diagnosis.subject:<11}{diagnosis.detail}")
        for line in diagnosis.remedy.splitlines():
            console.say(f"{'':<17}{line}")
    console.say(f"\n{failures} to mend before a 3D run." if failures else "\nvi3d is ready to run.")
    return int(failures > 0)
