"""Finished results on disk, each under a hash of all that it depends on."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from vi3d.case import Case
from vi3d.results import Result
from vi3d.results.serialise import plain, rebuild
from vi3d.tables.files.writing import atomic_path


def result_key(case: Case, version: str | None = None) -> str:
    """Returns a hash of the resolved inputs, the contents of the case's files, and the version of vi3d.

    The version is by default the present one, so that no study reuses the result of another version.
    """
    version = version or import_module("vi3d").__version__
    return hashlib.sha256(f"{version} {case.fingerprint}".encode()).hexdigest()[:32]


@dataclass(frozen=True)
class ResultStore:
    """A folder with a JSON file for each result. With no folder, nothing is kept."""

    folder: Path | None

    def get(self, key: str, allow_shared_mesh: bool = True) -> Result | None:
        """Returns the stored result, or None if its file is absent or damaged."""
        if self.folder:
            for name in dict.fromkeys([_file_name(key, False), _file_name(key, allow_shared_mesh)]):
                with suppress(OSError, ValueError, TypeError):
                    return rebuild(Result, json.loads((self.folder / name).read_bytes()), "result")
        return None

    def put(self, key: str, result: Result, on_shared_mesh: bool = False) -> None:
        if self.folder:
            with atomic_path(self.folder / _file_name(key, on_shared_mesh)) as scratch:
                scratch.write_text(json.dumps(plain(result)), encoding="utf-8")


def _file_name(key: str, on_shared_mesh: bool) -> str:
    return f"{key}-shared.json" if on_shared_mesh else f"{key}.json"
