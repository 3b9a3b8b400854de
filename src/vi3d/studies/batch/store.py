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

__all__ = ["Store", "key_of"]


def key_of(case: Case, version: str | None = None) -> str:
    """Returns a hash of the resolved inputs, the contents of the case's files, and the version of vi3d.

    The version is by default the present one, so that no study reuses the result of another version.
    """
    version = version or import_module("vi3d").__version__
    return hashlib.sha256(f"{version} {case.fingerprint}".encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Store:
    folder: Path

    def get(self, key: str, shared: bool = True) -> Result | None:
        """With `shared`, a result from a mesh that other cases shared will do. A damaged file is absent."""
        for path in dict.fromkeys([self._path(key, False), self._path(key, shared)]):
            with suppress(OSError, ValueError, TypeError):
                return rebuild(Result, json.loads(path.read_bytes()), "result")
        return None

    def put(self, key: str, result: Result, shared: bool = False) -> None:
        with atomic_path(self._path(key, shared)) as scratch:
            scratch.write_text(json.dumps(plain(result)), encoding="utf-8")

    def _path(self, key: str, shared: bool) -> Path:
        return self.folder / f"{key}{'-shared' * shared}.json"
