"""The names of the files that a run writes once for each chemical."""

import re
from collections.abc import Iterable

_LONGEST = 40  # characters of a chemical's name


def suffixes(chemicals: Iterable[str]) -> dict[str, str]:
    """What each chemical adds to a file's name, if not the first: section.png and section-benzene.png."""
    endings: dict[str, str] = {}
    for number, name in enumerate(chemicals, start=1):
        ending = "-" + (re.sub(r"[^a-z0-9]+", "-", name.lower())[:_LONGEST].strip("-") or "chemical")
        while ending in endings.values():
            ending += f"-{number}"
        endings[name] = ending if endings else ""
    return endings
