"""`vi3d calibrate`: fit Yao's factor and vi3d's lateral model to a sweep."""

import argparse
from pathlib import Path

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console, studies, varying
from vi3d.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "CASE may also be the folder of a finished `vi3d sweep`, which is then fitted as it is."
    studies.add_study(parser, "CASE's name with -calibration, in the present folder")
    varying.add_sweep(parser)
    shared.add_numerics(parser)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world()
    from vi3d.api.calibrate import MODEL_FILE, calibrate
    from vi3d.output.views.calibration import terminal_blocks

    finished = arguments.case.is_dir()
    if finished and (arguments.vary or arguments.samples or shared.overrides(arguments)):
        raise InputError(f"{arguments.case}: a finished sweep cannot be varied. Name its case or sweep file.")
    source = arguments.case if finished else varying.read_plan(arguments, comm)
    out = arguments.out or Path(f"{arguments.case.resolve().stem}-calibration")
    with console.progress() as progress:
        calibration = calibrate(source, out, progress=progress, comm=comm, **varying.options(arguments))
    studies.show(terminal_blocks(calibration, out / MODEL_FILE), calibration.warnings, out)
    if not finished:
        varying.require_all_solved(calibration.errors)
    return 0
