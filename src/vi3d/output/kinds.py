"""Tells which command wrote a result.json."""

import json
from pathlib import Path
from typing import Any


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
        return kind_of(json.loads((folder / "result.json").read_bytes()))
    except (OSError, ValueError, RecursionError):
        return None
