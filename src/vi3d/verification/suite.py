"""The benchmarks, and a run of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from vi3d.case.notes import suggestion
from vi3d.errors import ComputationError, InputError
from vi3d.verification.bench import Bench
from vi3d.verification.benchmarks.abreu_johnson import abreu_johnson
from vi3d.verification.benchmarks.citychlor import citychlor
from vi3d.verification.benchmarks.columns import columns
from vi3d.verification.benchmarks.crack import crack
from vi3d.verification.benchmarks.finite_volumes import finite_volumes
from vi3d.verification.benchmarks.rios_mora import rios_mora
from vi3d.verification.benchmarks.robinson import robinson
from vi3d.verification.benchmarks.sceres import sceres
from vi3d.verification.benchmarks.source_edge import source_edge
from vi3d.verification.findings import Finding

type Kind = Literal["verification", "validation", "comparison"]


@dataclass(frozen=True)
class Benchmark:
    """Verification is against mathematics, validation against measurements, comparison against other work."""

    name: str
    kind: Kind
    title: str
    run: Callable[[Bench], Finding]


BENCHMARKS = (
    Benchmark("columns", "verification", "Steady columns", columns),
    Benchmark("robinson", "verification", "Columns in time", robinson),
    Benchmark("crack", "verification", "Flow to a crack", crack),
    Benchmark("source-edge", "verification", "Diffusion past the edge of a source", source_edge),
    Benchmark("finite-volumes", "verification", "Houses, by an independent solver", finite_volumes),
    Benchmark("sceres", "validation", "The SCERES chamber", sceres),
    Benchmark("citychlor", "validation", "CityChlor's workshop", citychlor),
    Benchmark("abreu-johnson", "comparison", "Abreu and Johnson's scenario", abreu_johnson),
    Benchmark("rios-mora", "comparison", "Rios Mora's studies", rios_mora),
)


def choose(names: Sequence[str] = (), quick: bool = False) -> tuple[Benchmark, ...]:
    """By their own names or those of their kinds. No name means all or, if `quick`, all verification."""
    known = [name for each in BENCHMARKS for name in (each.name, each.kind)]
    wanted = [name.lower() for name in names] or (["verification"] if quick else known)
    if unknown := [name for name in wanted if name not in known]:
        advice = dict.fromkeys(known)
        raise InputError(*(f'there is no benchmark "{name}". {suggestion(name, advice)}' for name in unknown))
    chosen = tuple(each for each in BENCHMARKS if each.name in wanted or each.kind in wanted)
    if quick and (slow := [each.name for each in chosen if each.kind != "verification"]):
        raise InputError(f"{slow[0]} has no quick form. Leave out --quick.")
    return chosen


def run(benchmarks: Sequence[Benchmark], bench: Bench) -> Iterator[tuple[Benchmark, Finding]]:
    """Collective. A benchmark that cannot be computed fails, and stops no other."""
    for number, benchmark in enumerate(benchmarks, start=1):

        def report(stage: str, prefix: str = f"{benchmark.name} ({number} of {len(benchmarks)})") -> None:
            if bench.progress:
                bench.progress(f"{prefix}: {stage}")

        try:
            finding = benchmark.run(replace(bench, progress=report))
        except ComputationError as error:
            finding = Finding(error=str(error))
        yield benchmark, finding
