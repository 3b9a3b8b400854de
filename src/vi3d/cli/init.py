"""`vi3d init`: write a starter case."""

import argparse
import shlex
from pathlib import Path

from vi3d.api.case import STARTER_NAME, init
from vi3d.cli import arguments as shared
from vi3d.cli import console


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=shared.path,
        nargs="?",
        default=Path(STARTER_NAME),
        metavar="FILE",
        help=f"default: {STARTER_NAME}",
    )


def execute(arguments: argparse.Namespace) -> int:
    if not console.speaks():
        return 0
    path = init(arguments.file)
    console.say(f"Wrote {path}. Edit it, then:\n  vi3d run {shlex.quote(str(path))} --out results")
    return 0
