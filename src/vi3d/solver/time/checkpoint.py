"""The state of a transient run on disk: a line of JSON, then a row of numbers for every node."""

import hashlib
import json
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from vi3d.meshing import Floats
from vi3d.notices import Notice
from vi3d.parallel import on_root, together
from vi3d.properties.constants import DAY
from vi3d.site import Site
from vi3d.solver.discretisation.domain import Domain
from vi3d.tables.files.shared import write_shared

SAVE_EVERY = 30.0  # s
_WIDTH = 16  # bytes for each node where the header does not say: the concentration, and its rate of change

type _State = dict[str, Any]  # whose "progress" begins with the time


class Checkpoint:
    """The file for one chemical. It serves only the same site and mesh on the same number of ranks."""

    def __init__(self, path: Path, domain: Domain, site: Site) -> None:
        self._path, self._comm, self._network = path, domain.comm, domain.network
        self._nodes, self._chemical = domain.unknowns, site.vapor.name
        self._key = on_root(
            domain.comm, lambda: hashlib.sha256(pickle.dumps((site, domain.comm.size))).hexdigest()
        )

    def save(self, state: _State, values: Floats) -> None:
        """Replaces the file in one step, so that a run which is killed leaves the last one whole."""
        data, width = values.tobytes(), values.shape[1] * values.itemsize
        header = {
            "key": self._key,
            "nodes": self._nodes,
            "width": width,
            "checksum": self._checksum(state, data),
        }
        line = on_root(self._comm, lambda: json.dumps(header | {"state": state}).encode() + b"\n")
        pieces = [(0, line)] * (self._comm.rank == 0) + [(len(line) + width * self._network.first, data)]
        partial = self._path.with_name(self._path.name + ".partial")
        write_shared(partial, self._comm, pieces)
        on_root(self._comm, lambda: partial.replace(self._path))

    def load(self, report: Callable[[str], None] = lambda message: None) -> tuple[_State, Floats] | None:
        """Returns what was saved, if it serves. If there is a file, `report` is told whether it does."""
        if not on_root(self._comm, self._path.exists):
            return None
        header, length = on_root(self._comm, self._header)
        flaw = "is damaged"
        if header and (header["key"], header["nodes"]) != (self._key, self._nodes):
            flaw = "is for another case, mesh or number of ranks"
        elif header and (values := self._values(header, length)) is not None:
            day = header["state"]["progress"][0] / DAY
            report(Notice(f"Resuming {self._chemical} from its checkpoint at day {day:.6g}"))
            return header["state"], values
        report(Notice(f"The checkpoint of {self._chemical} {flaw}: starting again from day 0"))
        return None

    def discard(self) -> None:
        on_root(self._comm, lambda: self._path.unlink(missing_ok=True))

    def _header(self) -> tuple[dict[str, Any] | None, int]:
        with suppress(OSError, ValueError, TypeError), self._path.open("rb") as file:
            line = file.readline()
            # The first versions wrote neither the count of nodes nor a checksum.
            header = {"nodes": (self._path.stat().st_size - len(line)) / _WIDTH} | json.loads(line)
            if header.keys() >= {"key", "state"}:
                return header, len(line)
        return None, 0

    def _values(self, header: dict[str, Any], length: int) -> Floats | None:
        """This rank's values, or None on every rank if the file is not as it was written."""
        width, size = header.get("width", _WIDTH), self._network.size
        with together(self._comm), self._path.open("rb") as file:
            file.seek(length + width * self._network.first)
            data = file.read(width * size)
        checksum = self._checksum(header["state"], data)
        is_whole = header.get("checksum", checksum) == checksum
        return np.frombuffer(data).reshape(size, width // 8) if is_whole else None

    def _checksum(self, state: _State, data: bytes) -> str:
        """A hash of the state and of the values of all ranks. Collective."""
        parts = self._comm.gather(zlib.crc32(data))
        return on_root(self._comm, lambda: hashlib.sha256(json.dumps([state, parts]).encode()).hexdigest())
