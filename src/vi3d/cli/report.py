"""`vi3d report`: one HTML file from folders of results."""

import argparse

from vi3d.cli import arguments as shared
from vi3d.cli import console


def configure(parser: argparse.ArgumentParser) -> None:
    text = "a folder of results; those in its subfolders are reported too"
    parser.add_argument("folders", type=shared.path, nargs="+", metavar="DIR", help=text)
    text = "the file to write (default: report.html in the first folder)"
    parser.add_argument("--out", type=shared.path, metavar="FILE", help=text)


def execute(arguments: argparse.Namespace) -> int:
    if console.speaks():  # under mpirun, one rank does it all
        from vi3d.api.report import write_report

        console.say(f"The report is {write_report(*arguments.folders, out=arguments.out)}")
    return 0
