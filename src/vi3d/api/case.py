"""The commands that need no more than a case: `init`, `check` and `mesh`."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d.errors import InputError
from vi3d.machine import RANK_BYTES, free_bytes

if TYPE_CHECKING:
    from vi3d.case import Case
    from vi3d.meshing import MeshEstimate

STARTER_NAME = "case.toml"

_SHARE_OF_SOLVE = 0.1  # the memory in which a mesh is built and handed to gmsh, over that of its solve


def init(path: Path) -> Path:
    """Writes the starter case to a new file, or into a folder, and returns the path of the file."""
    path = path / STARTER_NAME if os.path.isdir(path) else path  # noqa: PTH112 (never raises)
    if os.path.lexists(path):
        raise InputError(f"{path}: this file exists, and is left as it is. Give another name.")
    starter = (files("vi3d") / "case" / "starter.toml").read_bytes()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _write_new(path, starter)
    except OSError as error:
        raise InputError(f"{path}: the case cannot be written here: {error.strerror}.") from None
    return path


def check(case: Case) -> MeshEstimate:
    """Returns the size of the case's run. Raises InputError if that is too large for this machine."""
    from vi3d.case.observations import check_conditions
    from vi3d.meshing import mesh_of, require_memory

    check_conditions(case)
    return require_memory(case.site, mesh_of(case.site), RANK_BYTES + free_bytes())


def mesh(case: Case, out: Path, progress: Callable[[str], None] = lambda stage: None) -> Path:
    """Writes the mesh of the whole site to a .msh file, or into a folder, and returns the file's path."""
    from vi3d.meshing import mesh_of, require_memory, write_msh
    from vi3d.tables.files.writing import atomic_path

    path = out / "mesh.msh" if out.is_dir() or not out.suffix else out
    if path.suffix != ".msh":
        raise InputError(f"--out {out}: the name of a mesh ends in .msh.")
    if case.site.mesh_file and path.resolve() == case.site.mesh_file.path.resolve():
        raise InputError(f"{path}: this is the mesh that the case reads. Choose another --out.")
    whole = replace(case.site, numerics=replace(case.site.numerics, symmetry=False, cracks="meshed"))
    require_memory(whole, mesh_of(whole), (RANK_BYTES + free_bytes()) / _SHARE_OF_SOLVE)
    try:
        with atomic_path(path) as scratch:
            scratch.touch()  # so that a path that cannot be written fails before the meshing
            progress("Meshing")
            write_msh(case.site, scratch)
    except OSError as error:
        raise InputError(f"{path}: the mesh cannot be written here: {error.strerror or error}.") from None
    return path


def _write_new(path: Path, content: bytes) -> None:
    """Writes a file that does not exist yet, and leaves none if that fails."""
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()
        raise
