"""The commands and their flags."""

import argparse
from pathlib import Path
from typing import NoReturn

import vi3d
from vi3d.api.case import STARTER_NAME
from vi3d.cli import console, values
from vi3d.errors import InputError

COMMANDS = {
    "init": "write a starter case",
    "check": "list all that is wrong with a case, and estimate the size of its run",
    "run": "solve a case in 3D",
    "mesh": "write the mesh of a case for gmsh",
    "screen": "run every 1D model that applies to a case, side by side",
    "converge": "solve a case on ever finer meshes, and bound the error of its answers",
    "sweep": "solve a case in 3D over lists, ranges, a grid or a Latin hypercube of values",
    "calibrate": "fit Yao's lateral factor and vi3d's lateral model to a sweep",
    "uncertainty": "draw from the distributions of a case: percentiles, chances and the inputs that matter",
    "fit": "find the inputs that explain the measurements of a case, with intervals",
    "verify": "run the benchmarks: exact solutions, measurements and published simulations",
    "report": "write folders of results as one HTML file",
    "doctor": "test the installation, and say how to mend it",
}
_UNCERTAINTY = {
    "model": (
        "NAME",
        "3d, or one 1D model (default: every steady 1D model that applies, or 3d for a fitted case)",
    ),
    "draws": ("N", "number of draws, best a power of two (default 1024, or 64 in 3D)"),
    "seed": ("N", "the same seed gives the same draws (default 0)"),
    "limit": (
        "VALUE",
        'indoor concentration, such as "2 ug/m3" (default: the one that meets the risk targets)',
    ),
}


class Parser(argparse.ArgumentParser):
    """A flag that is a short form of --set has the key of the case as its `dest`."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")

    def print_help(self, file: object = None) -> None:
        console.say(self.format_help().rstrip())

    def add_case(self) -> None:
        self.add_argument("case", type=Path, metavar="CASE", help="the case file (TOML)")
        text = 'change a value of the case, as in buildings.house.pressure="-5 Pa"; may be repeated'
        self.add_argument(
            "--set", type=values.assignment, action="append", default=[], metavar="KEY=VALUE", help=text
        )

    def add_out(self, default: str, ranks: bool = True) -> None:
        self.add_argument(
            "--out", type=values.path, metavar="DIR", help=f"folder for the results (default: {default})"
        )
        if ranks:
            self.add_argument(
                "-n", "--ranks", type=values.count, metavar="RANKS", help="number of MPI ranks (default 1)"
            )

    def add_study(self, default_out: str, ranks: bool = True) -> None:
        self.add_case()
        self.add_out(default_out, ranks)
        self.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw no figure")

    def add_numerics(self, solver: bool = True) -> None:
        group = self.add_argument_group("numerics (the defaults need no tuning)")
        text = "cells along each direction, relative to default"
        group.add_argument(
            "--resolution", dest="mesh.resolution", type=values.factor, metavar="FACTOR", help=text
        )
        if solver:
            group.add_argument(
                "--solver", dest="solver.method", choices=("iterative", "direct"), help="direct is MUMPS"
            )
            text = 'raw PETSc options, as in "-ksp_type gmres -ksp_monitor" or ksp_rtol=1e-12'
            group.add_argument(
                "--petsc",
                type=values.petsc_options,
                action="extend",
                default=[],
                metavar="OPTIONS",
                help=text,
            )

    def add_sweep(self) -> None:
        group = self.add_argument_group("what to vary (CASE may also be a sweep file, to which these add)")
        text = 'a list, "KEY=-1,-5,-10 Pa", or a range, "KEY=FROM..TO:COUNT[:log]"; several make a grid'
        group.add_argument(
            "--vary", type=values.axis, action="append", default=[], metavar="KEY=VALUES", help=text
        )
        text = "a Latin hypercube over the ranges without a COUNT"
        group.add_argument("--samples", type=values.count, metavar="N", help=text)
        group.add_argument("--seed", type=int, help="of the Latin hypercube (default 0)")
        text = "give each case the mesh of a single run, and not a finer one that several share"
        self.add_argument("--separate-meshes", dest="share_meshes", action="store_false", help=text)
        text = "ranks that solve one case together (default: 1, or more if cases are few or large)"
        self.add_argument("--ranks-per-case", type=values.count, metavar="RANKS", help=text)


def build_parser() -> Parser:
    main = Parser(prog="vi3d", description="Vapor intrusion in three dimensions.", allow_abbrev=False)
    main.add_argument("--version", action="version", version=f"vi3d {vi3d.__version__}")
    commands = main.add_subparsers(title="commands", metavar="COMMAND", dest="command", required=True)
    for name, summary in COMMANDS.items():
        sentence = f"{summary[0].upper()}{summary[1:]}."
        _add_flags(commands.add_parser(name, help=summary, description=sentence, allow_abbrev=False), name)
    return main


def _add_flags(parser: Parser, command: str) -> None:
    match command:
        case "init":
            text = f"default: {STARTER_NAME}"
            parser.add_argument(
                "file", type=values.path, nargs="?", default=STARTER_NAME, metavar="FILE", help=text
            )
        case "check":
            parser.add_case()
            parser.add_argument(
                "--resolved", action="store_true", help="print only the case, with every value's origin"
            )
        case "run":
            parser.add_case()
            parser.add_out("CASE's name with -results, in the present folder")
            text = "refine the mesh until the error of α, entry rate and flow is within this, as in 0.5%%"
            parser.add_argument("--tolerance", type=values.tolerance, metavar="PERCENT", help=text)
            text = "do not estimate the error of the mesh, which saves some time"
            parser.add_argument(
                "--no-error-estimate",
                dest="mesh.error_estimate",
                action="store_const",
                const=False,
                help=text,
            )
            text = "also find how α depends on each input, and where the soil matters"
            parser.add_argument("--sensitivities", action="store_true", help=text)
            files = parser.add_argument_group("files")
            files.add_argument(
                "--no-fields", dest="fields", action="store_false", help="write no files for ParaView"
            )
            files.add_argument(
                "--no-pictures", dest="pictures", action="store_false", help="draw no pictures"
            )
            files.add_argument(
                "--cutaway", action="store_true", help="also render a 3D cut-away, which takes seconds"
            )
        case "mesh":
            parser.add_case()
            text = "a .msh, or a folder for mesh.msh (default: CASE's name)"
            parser.add_argument("--out", type=values.path, metavar="FILE", help=text)
        case "screen":
            parser.add_study("print only", ranks=False)
            text = "also find the distance from the source beyond which α is below this, as in 1e-6"
            parser.add_argument("--setback", dest="screening.lateral.target", metavar="ALPHA", help=text)
        case "converge":
            parser.add_study("CASE's name with -convergence, in the present folder")
            meshes = parser.add_mutually_exclusive_group()
            text = "number of meshes, at 1, 1.5, 2, 3, 4, 6... times the case's resolution (default 3)"
            meshes.add_argument("--levels", type=values.count, default=3, help=text)
            text = "the resolutions themselves, as in 1,2,4"
            meshes.add_argument("--resolutions", type=values.numbers, metavar="R,R,R", help=text)
        case "sweep":
            parser.add_study("CASE's name with -sweep; finished cases there are not solved again")
            parser.add_argument(
                "--list", action="store_true", help="check and print the cases, and solve none"
            )
            parser.add_sweep()
        case "calibrate":
            parser.epilog = (
                "CASE may also be the folder of a finished `vi3d sweep`. Only a few of its cases are then "
                "solved again, to measure the error of the mesh."
            )
            parser.add_study("CASE's name with -calibration, in the present folder")
            parser.add_sweep()
        case "uncertainty":
            parser.add_study("CASE's name with -uncertainty, in the present folder")
            group = parser.add_argument_group("short forms of --set for the case's [uncertainty]")
            for name, (metavar, text) in _UNCERTAINTY.items():
                group.add_argument(f"--{name}", dest=f"uncertainty.{name}", metavar=metavar, help=text)
        case "fit":
            parser.add_study("CASE's name with -fit, in the present folder")
            text = "relative error of each measured value that has none of its own (default 30%%)"
            parser.add_argument("--error", dest="fit.error", metavar="PERCENT", help=text)
        case "verify":
            text = (
                "a kind (verification, validation, comparison) or one benchmark, such as yao, abreu-johnson "
                "or sceres (default: all)"
            )
            parser.add_argument("names", nargs="*", metavar="NAME", help=text)
            parser.add_argument(
                "--quick", action="store_true", help="a subset of the verification, in seconds"
            )
            parser.add_out("verify-results")
            text = (
                "your points to lay over abreu-johnson: columns foundation, depth, offset, attenuation factor"
            )
            parser.add_argument("--reference", type=values.path, metavar="TABLE", help=text)
        case "report":
            text = "a folder of results; those in its subfolders are reported too"
            parser.add_argument("folders", type=values.path, nargs="+", metavar="DIR", help=text)
            text = "the file to write (default: report.html in the first folder)"
            parser.add_argument("--out", type=values.path, metavar="FILE", help=text)
    if command not in ("init", "screen", "report", "doctor"):
        parser.add_numerics(solver=command not in ("mesh", "verify"))
