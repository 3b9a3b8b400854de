"""`vi3d verify`: run the benchmarks, and say which pass."""

from __future__ import annotations

import argparse
import shutil
from typing import TYPE_CHECKING

from vi3d import parallel
from vi3d.cli import arguments as shared
from vi3d.cli import console
from vi3d.errors import InputError

if TYPE_CHECKING:
    from vi3d.verification.findings import Finding
    from vi3d.verification.suite import Benchmark


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="verification (columns, robinson, crack, source-edge, finite-volumes), validation (sceres, "
        "citychlor), comparison (abreu-johnson, rios-mora), or any of those in brackets (default: all)",
    )
    parser.add_argument("--quick", action="store_true", help="a subset of the verification, in seconds")
    shared.add_out(parser, default="verify-results")
    shared.add_ranks(parser)
    parser.add_argument(
        "--reference",
        type=shared.path,
        metavar="TABLE",
        help="your points to lay over abreu-johnson: columns foundation, depth, offset, attenuation factor",
    )
    shared.add_numerics(parser, solver=False)


def execute(arguments: argparse.Namespace) -> int:
    comm = parallel.world()
    from vi3d.output.folder import output_folder
    from vi3d.output.verification import write_verification
    from vi3d.output.verification_text import tally
    from vi3d.verification.bench import Bench
    from vi3d.verification.reference import read_reference
    from vi3d.verification.suite import choose, run

    benchmarks, resolution = choose(arguments.names, arguments.quick), arguments.resolution or 1.0
    if arguments.reference and "abreu-johnson" not in [each.name for each in benchmarks]:
        raise InputError("--reference: its points belong to abreu-johnson, which is not among those to run.")
    if not 0.1 <= resolution <= 2:
        raise InputError(f"--resolution {resolution:g}: the benchmarks take a factor from 0.1 to 2.")
    points = parallel.on_root(
        comm, lambda: read_reference(arguments.reference) if arguments.reference else ()
    )
    out = arguments.out or "verify-results"
    with output_folder(out, comm, kind="verify", warn=console.warn) as stage, console.progress() as progress:
        solved = stage / "solved"  # shared between benchmarks, but never between runs: the solver is on trial
        bench = Bench(comm, progress, solved, arguments.quick, resolution, points)
        findings = dict(run(benchmarks, bench))
        progress("Writing the results")
        parallel.on_root(comm, lambda: shutil.rmtree(solved, ignore_errors=True))
        parallel.on_root(comm, lambda: write_verification(stage, findings, bench))
    for benchmark, finding in findings.items():
        console.say(_section(benchmark, finding))
    console.say(f"{tally(findings.values())}\nResults are in {out}")
    return int(any(finding.failures for finding in findings.values()))


def _section(benchmark: Benchmark, finding: Finding) -> str:
    from vi3d.output.verification_text import check_rows

    body = f"  FAIL: {finding.error}" if finding.error else console.table(check_rows(finding.checks))
    return f"{benchmark.kind.capitalize()}: {benchmark.title} ({benchmark.name})\n{body}\n"
