"""The copies of a case that every folder of results holds."""

from pathlib import Path

from vi3d.case import Case
from vi3d.case.reading.files import digest, read_once
from vi3d.output.documents import FORMAT, write_json


def write_case(folder: Path, case: Case, original: Case | None = None) -> None:
    """Writes the case or, after a fit, the fitted case with the text and the warnings of the `original`."""
    original = original or case
    (folder / "case-given.toml").write_bytes(original.given)
    (folder / "case-resolved.toml").write_text(case.resolved_toml(), encoding="utf-8")
    write_json(folder / "inputs.json", _inputs(case) | {"warnings": original.warnings})


def _inputs(case: Case) -> dict[str, object]:
    """What a report needs of the case, also once the files that the case names have changed or gone."""
    return {
        "format": FORMAT,
        "inputs": [row._asdict() for row in case.inputs()],
        "units": case.site.units,
        "display_units": case.display_units,
        "molar_masses": {chemical.name: chemical.molar_mass for chemical in case.chemicals},
        "temperature": case.site.temperature,
        "fingerprint": case.fingerprint,
        "files": {key: read_once(digest, path) for key, path in case.files.items() if path.exists()},
        "provenance": case.provenance,
        "folder": str(case.folder),
        "case": case.data,
    }
