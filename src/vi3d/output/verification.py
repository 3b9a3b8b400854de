"""The folder that `vi3d verify` writes: JSON, CSV, figures, the inputs, and the page that explains them."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from vi3d.output.result_file import FORMAT, plain, write_json
from vi3d.output.verification_text import check_rows, markdown, table_rows, tally
from vi3d.output.versions import versions
from vi3d.tables.files.writing import write_csv
from vi3d.verification.bench import INPUTS, Bench
from vi3d.verification.findings import Check, Finding
from vi3d.verification.suite import Benchmark

__all__ = ["write_verification"]

_COLUMNS = ("name", "reference", "computed", "error", "tolerance", "side", "verdict")


def write_verification(folder: Path, findings: Mapping[Benchmark, Finding], bench: Bench) -> None:
    from vi3d.output.figures.verification import draw_finding

    for inputs in ("cases", "sweeps"):
        (folder / inputs).mkdir()
        for path in (INPUTS / inputs).glob("*.toml"):
            shutil.copyfile(path, folder / inputs / path.name)
    for benchmark, finding in findings.items():
        for table in finding.tables:
            write_csv(folder / "tables" / f"{benchmark.name}-{table.name}.csv", table.header, table.rows)
        if finding.panels:
            draw_finding(folder / "figures" / f"{benchmark.name}.png", benchmark, finding.panels)
    write_csv(folder / "checks.csv", ("kind", "benchmark", *_COLUMNS), _check_table(findings))
    (folder / "verification.md").write_text(_page(findings, bench), encoding="utf-8")
    write_json(folder / "result.json", _document(findings, bench))


def _record(check: Check) -> dict[str, object]:
    return {column: getattr(check, column) for column in _COLUMNS}


def _check_table(findings: Mapping[Benchmark, Finding]) -> list[list[object]]:
    rows: list[list[object]] = []
    for benchmark, finding in findings.items():
        rows += [[benchmark.kind, benchmark.name, *_record(check).values()] for check in finding.checks]
        if finding.error is not None:
            rows.append([benchmark.kind, benchmark.name, finding.error, *[None] * len(_COLUMNS[2:]), "FAIL"])
    return rows


def _document(findings: Mapping[Benchmark, Finding], bench: Bench) -> dict[str, object]:
    benchmarks = {
        benchmark.name: {
            "kind": benchmark.kind,
            "title": benchmark.title,
            "error": finding.error,
            "checks": [_record(check) for check in finding.checks],
            "tables": {
                table.name: {"header": table.header, "rows": plain(table.rows)} for table in finding.tables
            },
        }
        for benchmark, finding in findings.items()
    }
    return {
        "format": FORMAT,
        "kind": "verify",
        "passed": not any(finding.failures for finding in findings.values()),
        "quick": bench.quick,
        "resolution": bench.resolution,
        "units": "As each name and heading states. Errors and tolerances of checks are relative.",
        "benchmarks": benchmarks,
        "versions": versions(),
    }


def _page(findings: Mapping[Benchmark, Finding], bench: Bench) -> str:
    import jinja2

    by_name = {benchmark.name: finding for benchmark, finding in findings.items()}
    tables = {(name, table.name): table for name, finding in by_name.items() for table in finding.tables}
    summary = [[f"`{each.name}`", each.kind, tally([finding])] for each, finding in findings.items()]
    template = jinja2.Template(
        Path(__file__).with_name("verification.md.j2").read_text(encoding="utf-8"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return template.render(
        summary=markdown([["Benchmark", "Kind", "Checks"], *summary]),
        done=[name for name, finding in by_name.items() if finding.error is None],
        errors={name: finding.error for name, finding in by_name.items() if finding.error is not None},
        kinds={benchmark.kind for benchmark in findings},
        checks=lambda name: markdown(check_rows(by_name[name].checks)),
        table=lambda *key: markdown(table_rows(tables[key])) if key in tables else "",
        bench=bench,
        versions=versions(),
    )
