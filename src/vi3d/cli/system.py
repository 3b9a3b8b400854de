"""What vi3d needs of the operating system, and the packages that supply it.

The Makefile runs this file before anything is installed, so it imports the standard library alone.
"""

import ctypes
import os
import platform
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple


class Requirement(NamedTuple):
    """A tool or a library, with the names of its package under apt and under dnf."""

    name: str
    apt: str
    dnf: str


LIBRARIES = (  # gmsh's wheel links to these, even with no display
    Requirement("libGL.so.1", "libgl1", "libglvnd-glx"),
    Requirement("libGLU.so.1", "libglu1-mesa", "mesa-libGLU"),
    Requirement("libXcursor.so.1", "libxcursor1", "libXcursor"),
    Requirement("libXft.so.2", "libxft2", "libXft"),
    Requirement("libXinerama.so.1", "libxinerama1", "libXinerama"),
    Requirement("libgomp.so.1", "libgomp1", "libgomp"),
)


def compiler() -> str | None:
    """Returns the path of the C compiler with which Python builds extensions, and so the solver's forms."""
    words = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    return shutil.which(words[0]) if words else None


def missing_tools() -> list[Requirement]:
    version = sysconfig.get_python_version()
    missing = []
    if compiler() is None:
        missing.append(Requirement("a C compiler", "gcc libc6-dev", "gcc"))
    if not Path(sysconfig.get_path("include"), "Python.h").is_file():
        missing.append(Requirement("Python's headers", f"python{version}-dev", f"python{version}-devel"))
    return missing


def missing_libraries() -> list[Requirement]:
    return [library for library in LIBRARIES if not _loads(library.name)]


def install_advice(missing: Sequence[Requirement]) -> str:
    """Returns the commands that install what is missing, or an empty text if nothing is."""
    if not missing:
        return ""
    return (
        f"Missing: {', '.join(requirement.name for requirement in missing)}.\n"
        f"On Debian or Ubuntu: sudo apt-get install {' '.join(requirement.apt for requirement in missing)}\n"
        f"On Fedora or RHEL:   sudo dnf install {' '.join(requirement.dnf for requirement in missing)}"
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _obstacle() -> str | None:
    """Returns the error that keeps the dolfinx wheel from working on this machine, if there is one."""
    libc, version = platform.libc_ver()
    recent = libc == "glibc" and tuple(map(int, version.split(".")[:2])) >= (2, 34)
    if not (recent and platform.machine() == "x86_64"):
        return (
            "error: the dolfinx wheel needs Linux on x86-64 with glibc 2.34 or newer. "
            "See docs/install.md for Docker, or for using a dolfinx of your own."
        )
    missing = missing_tools() + missing_libraries()
    return f"error: {install_advice(missing)}" if missing else None


if __name__ == "__main__":
    sys.exit(_obstacle())
