"""What a row is a sample of, and whether it is a field sample at all."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from vi3d.errors import InputError
from vi3d.tables.cells import Cell, Row, is_blank
from vi3d.tables.headings import Column, meaning
from vi3d.tables.table import Table

__all__ = ["GASES", "GROUNDWATER", "NOT_A_SAMPLE", "Kind", "KindReader", "joint_medium", "unit_suits"]

GROUNDWATER = "groundwater"
GASES = ("soil gas", "sub-slab", "indoor air")
NOT_A_SAMPLE = "not a field sample"  # but a blank, a spike, a surrogate or the like

# Each medium with those that it narrows down, such as a matrix "gas" beside a sample type "sub-slab".
_BROADER = {
    GROUNDWATER: {"water"},
    "soil gas": {"gas"},
    "sub-slab": {"gas", "soil gas"},
    "indoor air": {"gas"},
}


class Kind(NamedTuple):
    medium: str = ""  # as headings.toml names it; empty where the table does not say
    written: str = ""  # the texts from which that follows
    reason: str = ""  # for which the row is left out
    normal: bool = False  # whether a column says that it is a field sample


class KindReader:
    """Reads the columns of matrix, sample type, location type and status."""

    def __init__(self, table: Table) -> None:
        self.table = table
        roles = ("matrix", "sample type", "location type", "reportable", "status")
        self.columns = [column for role in roles for column in table.every(role)]
        self._known: dict[tuple[Cell, ...], Kind] = {}

    def read(self, row: Row) -> Kind:
        """A code that is not known is noted in the table as a problem."""
        key = tuple(row.cells[column.position] for column in self.columns)
        if key not in self._known:
            self._known[key] = self._kind(row)
        return self._known[key]

    def _kind(self, row: Row) -> Kind:
        texts = {each: text for each in self.columns if not is_blank(text := self.table.text(row, each))}
        words = {column: _word(column, text) for column, text in texts.items()}
        for column, word in words.items():
            if word in (NOT_A_SAMPLE, "rejected", "not reportable"):
                return Kind(reason=f'{word} ("{texts[column]}" in "{column.heading}")')
        for column in (column for column, word in words.items() if word == "unknown"):
            with self.table.at(row, column):
                example = "normal" if column.role == "sample type" else "yes"
                mend = self.table.file.advice("read_as", {texts[column]: example})
                raise InputError(
                    f'"{texts[column][:40]}" is not known. Explain it, as with {mend} or "omit".'
                )
        media = {column: word for column, word in words.items() if word not in ("", "normal", "unknown")}
        written = ", ".join(dict.fromkeys(texts[column] for column in media))
        return Kind(joint_medium(media.values()), written, normal="normal" in words.values())


def _word(column: Column, text: str) -> str:
    match column.role:
        case "matrix":
            return meaning("matrix", text) or "unknown medium"
        case "sample type":  # which often holds the medium
            return meaning("sample type", text) or meaning("matrix", text) or "unknown"
        case "reportable":
            return {"yes": "", "no": "not reportable"}.get(meaning("flag", text), "unknown")
    return meaning(column.role, text)


def joint_medium(media: Iterable[str]) -> str:
    """The medium on which several statements agree: the narrowest of them."""
    media = set(media) - {""}
    if "unknown medium" in media:  # which gives way to a medium that is named in full
        media = (
            media - {"unknown medium"} if media - {"unknown medium", "water", "gas"} else {"unknown medium"}
        )
    narrowest = [each for each in media if media - {each} <= _BROADER.get(each, set())]
    return narrowest[0] if narrowest else "another medium" * bool(media)


@lru_cache(maxsize=1024)
def unit_suits(unit: str, water: bool, stated: bool) -> bool:
    """Whether a unit can be one of water, or else of gas. Unless the medium is stated, it must be usual."""
    foreign = r"/ ?k?g|%|percent" + r"|pp[mbt] ?\(?v" * water
    unusual = r"m\^?[3³]" if water else r"/ ?l\b"
    return not re.search(foreign if stated else f"{foreign}|{unusual}", unit, re.IGNORECASE)
