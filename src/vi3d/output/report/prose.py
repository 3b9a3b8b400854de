"""Puts the keys of a case file into words wherever a report's sentences hold them.

Warnings and notes are worded for the terminal, where a key says what to edit. The reader of a report has no
case file, so `buildings.house.floor_depth` becomes: the floor depth of building “house”.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from vi3d.case import fitted
from vi3d.case.reading.keys import Step, steps
from vi3d.case.schema import Settings
from vi3d.case.schema.parameters import KeySpec, SchemaTable, keys_of
from vi3d.output.blocks import Block, Column, Listing, Notes, Table, Text, Verdict

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_PLAINER = {
    "site ambient": "concentration in the outdoor air",
    "site crs": "map system",
    "time duration": "duration of the run",
    "center 1": "x",
    "center 2": "y",
}
_HAS_ARTICLE = re.compile(r"\b(?:an?|the|no|its|own|any|each|this|a (?:high|low)(?:er)?)\s$", re.IGNORECASE)


class Prose:
    """Rewords text, given the inputs of the report's cases as inputs.json lists them."""

    def __init__(self, inputs: Iterable[Mapping[str, Any]]) -> None:
        rows, declared = list(inputs), list(_declarations(Settings))
        self._words = {name for name, _ in declared}
        self._lists = {name for name, spec in declared if spec.table and spec.container == "list"}
        names = {step for row in rows for step in steps(row["key"]) if isinstance(step, str)}
        # The user's own names and files stay as they are, even if they look like keys.
        typed = (row for row in rows if row["given"] and not row["key"].startswith(f"{fitted.KEY}."))
        own = {row["value"] for row in typed if isinstance(row["value"], str)}
        tables = _any_of(name for name, spec in declared if spec.table)
        step = rf"\[\d+\]|\.(?:{_QUOTED}|(?:{_any_of(names | self._words)})(?!\w))"
        joined_words = _any_of(word for word in self._words if "_" in word)
        patterns = (
            rf"(?<!\w)(?:{_any_of(text for text in own if re.search('[._]', text))})(?!\w)",
            rf"(?<![\w./\\])(?P<key>(?:{tables})(?:{step})+|(?:{joined_words})\b)",
            rf"\[\[?(?P<table>{tables})\]\]?(?: table\b)?",
            rf"“[^”]*”|{_QUOTED}",
        )
        self._pattern = re.compile("|".join(patterns))

    def text(self, text: str) -> str:
        return re.sub("`(vi3d [^`]+)`", r"“\1”", self._pattern.sub(self._reworded, text))

    def block(self, block: Block) -> Block:
        """Returns the block in words. A table with a column of keys is there to show them, and stays."""
        match block:
            case Text():
                return replace(block, text=self.text(block.text))
            case Verdict():
                return replace(block, text=self.text(block.text))
            case Notes():
                return replace(block, items=[self.text(item) for item in block.items])
            case Listing():
                entries = [
                    replace(entry, value=self.text(entry.value)) if isinstance(entry.value, str) else entry
                    for entry in block.entries
                ]
                return Listing(self.text(block.caption), entries)
            case Table() if not any(
                isinstance(each, Column) and each.style == "key" for each in block.columns
            ):
                rows = [
                    [self.text(cell) if isinstance(cell, str) else cell for cell in row] for row in block.rows
                ]
                return replace(block, rows=rows, note=self.text(block.note))
        return block

    def _reworded(self, match: re.Match[str]) -> str:
        if not (match["key"] or match["table"]):
            return match[0]
        phrase, definite = (
            self._phrase(steps(match["key"])) if match["key"] else (f"{match['table']} settings", True)
        )
        before, after = match.string[: match.start()], match.string[match.end() :]
        if definite and not _HAS_ARTICLE.search(before) and (before or after[:1] not in ("", ":")):
            phrase = f"the {phrase}"
        return phrase[0].upper() + phrase[1:] if not before or before.endswith(". ") else phrase

    def _phrase(self, path: tuple[Step, ...]) -> tuple[str, bool]:
        """Returns the words for a key, and whether they take an article."""
        owners, words, rest = list[str](), list[str](), list(path)
        while rest:
            step = rest.pop(0)
            if (
                step in self._lists
                and rest
                and (isinstance(rest[0], int) or rest[1:] or rest[0] not in self._words)
            ):
                item, kind = rest.pop(0), re.sub("s$", "", str(step).replace("bodies", "body"))
                owners.insert(0, f"{kind.replace('_', ' ')} {item if isinstance(item, int) else f'“{item}”'}")
            elif isinstance(step, int) or step in self._words:
                words.append(str(step).replace("_", " "))
            else:
                owners.insert(0, step)  # a chemical
        subject = " ".join(words).removeprefix("risk ")
        return " of ".join(filter(None, [_PLAINER.get(subject, subject), *owners])), bool(subject)


def _declarations(table: type[SchemaTable]) -> Iterator[tuple[str, KeySpec]]:
    for name, spec in keys_of(table).items():
        yield name, spec
        if spec.table:
            yield from _declarations(spec.table)


def _any_of(texts: Iterable[str]) -> str:
    """Returns a pattern for the longest of the texts that matches, which never matches if there is none."""
    return "|".join(map(re.escape, sorted(set(texts), key=len, reverse=True))) or "(?!)"
