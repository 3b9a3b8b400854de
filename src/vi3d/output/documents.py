"""The JSON files in folders of results: their common frame, and how they are written and read."""

import json
import platform
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vi3d.errors import InputError
from vi3d.results.quantities import UNITS, stated_units
from vi3d.results.serialise import plain
from vi3d.site import Site
from vi3d.tables.files.writing import atomic_path

FORMAT = 1
FINISHED = "finished"  # the subfolder in which a study stores the whole result of each run

_LARGEST = 500e6  # bytes of one JSON file
_LONG_SERIES = re.compile(r"\[(?:\n *+[-+.\de]++,?){25,}+\n *\]")  # of numbers, which is written on one line
_LIBRARIES = ("dolfinx", "basix", "ffcx", "ufl", "petsc4py", "mpi4py", "gmsh", "numpy", "scipy", "shapely")


def write_document(
    folder: Path,
    kind: str,
    body: Mapping[str, object],
    units: Mapping[str, str] | str = UNITS,
    chemicals: Sequence[str] = (),
) -> None:
    """Writes the result.json of any command. `kind` is its name. Radon, among `chemicals`, is in Bq."""
    stated = {"units": units} if isinstance(units, str) else stated_units(units, chemicals)
    document = {"format": FORMAT, "kind": kind, **body, **stated, "versions": versions()}
    write_json(folder / "result.json", document)


def chemicals_in(sites: Sequence[Site]) -> list[str]:
    """Returns the `chemicals` for `write_document`. A case's own "radon", given by mass, changes no unit."""
    return [site.vapor.name for site in sites] * any(site.vapor.radioactive for site in sites)


def write_json(path: Path, document: object) -> None:
    """Writes strict JSON from dataclasses, mappings, sequences and numpy's numbers."""
    text = json.dumps(plain(document), indent=2, allow_nan=False)
    text = _LONG_SERIES.sub(lambda series: "".join(series[0].split()), text)
    with atomic_path(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def read_document(path: Path, *kinds: str) -> dict[str, Any]:
    """Reads a result.json, and refuses one that none of these commands wrote."""
    document = read_json(path)
    if kind_of(document) not in kinds:
        cause = f"not a result of `vi3d {kinds[0]}`" + " or of a like command" * (len(kinds) > 1)
        if len(kinds) > 1 and kind_of(document) == "verify":
            cause = "no result of a case, so it has no report"
        raise InputError(f"{path}: this is {cause}.")
    if document["format"] != FORMAT:
        raise InputError(f"{path}: format {document['format']!r} is unknown to this version. Upgrade vi3d.")
    return document


def read_json(path: Path) -> Any:
    try:
        if path.stat().st_size > _LARGEST:
            raise InputError(f"{path}: this is larger than the {_LARGEST / 1e6:.0f} MB that vi3d reads.")
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: this cannot be read: {error.strerror}.") from None
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not whole JSON ({error}). Compute it again.") from None


def kind_of(document: Any) -> str | None:
    """Returns the name of the command that wrote this document, or None if it is no result."""
    if not isinstance(document, dict) or "format" not in document:
        return None
    if isinstance(document.get("kind"), str):
        return document["kind"]
    return "run" if "budget" in document else "screen" if "models" in document else None


def kind_in(folder: Path) -> str | None:
    """Returns the name of the command whose results the folder holds, or None if it holds none."""
    try:
        return kind_of(read_json(folder / "result.json"))
    except ValueError:
        return None


def versions() -> dict[str, str]:
    """Returns the versions of vi3d, Python and those libraries that this process has loaded."""
    by_name = {"vi3d": sys.modules["vi3d"].__version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        if version := getattr(sys.modules.get(name), "__version__", None):
            by_name[name] = str(version)
    if petsc := sys.modules.get("petsc4py.PETSc"):
        by_name["petsc"] = ".".join(map(str, petsc.Sys.getVersion()))
    if mpi := sys.modules.get("mpi4py.MPI"):
        vendor, number = mpi.get_vendor()
        by_name["mpi"] = f"{vendor} {'.'.join(map(str, number))}"
    return by_name
