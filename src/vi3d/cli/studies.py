"""The arguments and the output that the commands of studies have in common."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d.cli import arguments as shared
from vi3d.cli import console

if TYPE_CHECKING:
    from vi3d.output.blocks import Block


def add_study(parser: argparse.ArgumentParser, default_out: str) -> None:
    """Adds CASE, --set, --out, -n and --no-pictures."""
    shared.add_case(parser)
    shared.add_out(parser, default=default_out)
    shared.add_ranks(parser)
    parser.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw no figure")


def show(blocks: Iterable[Block], warnings: Iterable[str], out: str | Path) -> None:
    """Prints a study's result, its warnings, and where its files are."""
    console.show(blocks)
    console.warn(*warnings)
    console.say(f"\nResults are in {out}")
