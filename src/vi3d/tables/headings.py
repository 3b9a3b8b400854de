"""Looks up the meaning of a heading or a code in the patterns of headings.toml."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from vi3d.properties.names import plain

_CONCENTRATION = (
    r"pp[mbt] ?\(?v?(?:/v)?\)?|(?:[nuµμmk]?(?:g|mol)|k?bq|pci) ?/ ?\S+(?: dry)?"
    r"|(?:[nuµμm]?g|k?bq|pci)_(?:per_)?(?:l|m3|kg)|% ?(?:lel|v/v|vol\.?|by volume)|vol\.?[ -]?%"
)
_UNIT = (
    r"m|meters?|metres?|ft|feet|cm|km|s|sec|seconds?|min|minutes?|h|hr|hours?|d|days?|yr|years?"
    r"|[hk]?pa|m?bar|psi|(?:in|mm) ?(?:h2o|wc|hg)|ach|%|per[ _]\w+|1_\w|h\^?-1|1 ?/ ?\S+"
    rf"|{_CONCENTRATION}"
)
_HEADING = re.compile(
    r"(?P<name>.+?)(?: ?[(\[](?P<bracketed>(?:[^()]|\([^()]*\))*)[)\]]"
    rf"|[ _,]+(?:in )?(?P<bare>{_UNIT}))?[*:]?",
    re.IGNORECASE,
)
_SERIAL_NUMBERS = re.compile(r" ?\([^()]*S/N:.*\)")  # which HOBOware puts after the unit


class InputColumn(NamedTuple):
    position: int
    heading: str = ""  # as written, with the unit
    name: str = ""  # the heading without its unit
    unit: str = ""  # from the heading or from a row of units under it
    role: str = ""  # what it is for; empty if that is not known
    rank: int = 0  # of several columns with one role, the lowest is used
    declared: bool = False  # whether the case says what it is
    file: str = ""  # for a column that was joined from another table

    def is_named(self, key: str) -> bool:
        """Whether a key of the case names this column: by heading, with or without the unit, or by number."""
        if number := re.fullmatch(r"column ?(\d+)", key.strip(), re.IGNORECASE):
            return int(number[1]) == self.position + 1 or plain(key) == plain(self.heading)
        if not plain(key):  # a heading such as "<" or "#"
            return bool(self.heading) and key.strip() == self.heading
        return plain(key) in (plain(self.heading), plain(split_heading(self.heading)[0]))


@cache
def patterns() -> dict[str, dict[str, list[str]]]:
    """The patterns of headings.toml, by section and meaning. "@NAME" first in a list borrows a section's."""
    sections = tomllib.loads(Path(__file__).with_name("headings.toml").read_text(encoding="utf-8"))
    for section in sections.values():
        for role, own in section.items():
            if own[0].startswith("@"):
                own[:1] = sections[own[0][1:]][role]
    return sections


def meaning(section: str, text: str) -> str:
    """The meaning of a text by one section of headings.toml; empty if no pattern fits."""
    return _look_up(section, text[:200])[0]


def column_of(section: str, position: int, heading: str) -> InputColumn:
    name, unit = split_heading(heading)
    return InputColumn(position, heading, name, unit, *_look_up(section, name))


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str]:
    """The name in a heading, and its unit or whatever else stands in brackets at its end."""
    match = _HEADING.fullmatch(_SERIAL_NUMBERS.sub("", heading[:200]))
    if not match:
        return heading[:200], ""
    bare = (match["bare"] or "").replace("_per_", "/").replace("per_", "1/").replace("_", "/")
    return match["name"], (match["bracketed"] or bare).strip()


def has_roles(columns: Iterable[InputColumn], required: Iterable[str]) -> bool:
    """Whether the columns fill all these roles. One may be a choice, as in "date|time"."""
    roles = {column.role for column in columns}
    return all(roles.intersection(choice.split("|")) for choice in required)


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(rf"{_UNIT}|k|°c", text, re.IGNORECASE))


@lru_cache(maxsize=1024)
def is_concentration_unit(text: str) -> bool:
    return bool(re.fullmatch(_CONCENTRATION, text, re.IGNORECASE))


def units_in(note: str) -> set[str]:
    """The units of concentration that a title or a footnote names."""
    return set(filter(is_concentration_unit, re.split(r"[\s,;:()\[\]]+", note.rstrip("."))))


def is_tick(text: str) -> bool:
    return text.lower() in ("x", "*", "✓", "✔")


@lru_cache(maxsize=16384)
def _look_up(section: str, text: str) -> tuple[str, int]:
    choices, meanings = _compiled(section)
    match = choices.fullmatch(plain(text))
    return meanings[str(match.lastgroup)] if match else ("", 0)


@cache
def _compiled(section: str) -> tuple[re.Pattern[str], dict[str, tuple[str, int]]]:
    """All the section's patterns as one, and for each of its groups the meaning and the rank."""
    entries = [
        (pattern, name, rank)
        for name, expressions in patterns()[section].items()
        for rank, pattern in enumerate(expressions)
    ]
    entries += [(plain(name), name, 0) for name in patterns()[section]]
    choices = "|".join(f"(?P<g{index}>{pattern})" for index, (pattern, _, _) in enumerate(entries))
    return re.compile(choices), {f"g{index}": (name, rank) for index, (_, name, rank) in enumerate(entries)}
