"""The meaning that a cell's appearance adds to its value: a number format, strikethrough or superscript."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from vi3d.tables.files.cells import FormattedNumber

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_FORMAT_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|[0#?][0#?.,]*(?:e[-+]0+)?|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?([-+]?[\d.]*\d(?:e[-+]?\d+)?)\]", re.IGNORECASE)


def struck_out(value: Any) -> Any:
    """A struck-through number, marked as rejected. Other values pass unchanged."""
    return (
        FormattedNumber.of(value, "", "R")
        if isinstance(value, int | float) and type(value) is not bool
        else value
    )


def joined_runs(runs: Iterable[tuple[str, bool]]) -> str:
    """The text of a cell's runs. Raised digits stay raised, so that a footnote does not join a result."""
    text = ""
    for run, raised in runs:
        text += run.translate(_RAISED) if raised and text[-1:].isdigit() else run
    return text


def formatted(value: Any, number_format: str) -> Any:
    """A number with the text that an Excel format shows around it. Other values pass unchanged."""
    if type(value) not in (int, float) or not number_format or number_format == "General":
        return value
    sections = _sections(number_format)
    if any(condition for condition, _, _ in sections):
        shown = next(
            (section for section in sections if not section[0] or _holds(value, *section[0])), (None, "", "")
        )
    else:  # the sections are for positive numbers, negative ones and zero
        index = 1 if value < 0 else 2 if value == 0 else 0
        shown = sections[index if index < len(sections) else 0]
    return FormattedNumber.of(value, *shown[1:])


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[tuple[tuple[str, float] | None, str, str]]:
    """Each section of a format: its condition, if any, and its text before and after the digits."""
    sections: list[tuple[tuple[str, float] | None, str, str]] = []
    condition, texts = None, [""]
    for token in (*_FORMAT_TOKEN.findall(number_format), ";"):
        if token == ";":
            sections.append((condition, texts[0], "".join(texts[1:])))
            condition, texts = None, [""]
        elif match := _CONDITION.fullmatch(token):
            condition = (match[1], float(match[2]))
        elif token[0] in "0#?" or token.lower() == "general":
            texts.append("")
        elif token[0] not in "[_*@":  # colours, padding and fills
            texts[-1] += token.strip('"').removeprefix("\\")
    return sections


def _holds(value: float, operator: str, bound: float) -> bool:
    return ("<" if value < bound else ">" if value > bound else "=") in operator
