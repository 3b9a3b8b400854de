"""Matching names as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Mapping


def plain(name: str) -> str:
    """Only the letters and digits of a name, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def near_matches(key: str, names: Mapping[str, str]) -> str:
    """A sentence that suggests the names whose keys look like `key`; empty if none does."""
    keys = difflib.get_close_matches(key, names, n=6, cutoff=0.7)
    keys += [other for other in names if len(key) > 2 and key in other]
    matches = list(dict.fromkeys(names[other] for other in keys))[:4]
    return " Did you mean " + " or ".join(f'"{name}"' for name in matches) + "?" if matches else ""
