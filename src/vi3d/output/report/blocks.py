"""The former signatures of the blocks in `vi3d.output.blocks`."""

from collections.abc import Sequence
from typing import Any

from vi3d.output import blocks
from vi3d.output.blocks import (
    Block,
    Dot,
    Figure,
    Heading,
    Notes,
    Section,
    Text,
    Tiles,
    Tone,
    Verdict,
    picture,
)
from vi3d.output.blocks import Toned as Cell
from vi3d.results.quantities import in_unit

__all__ = [
    "Block",
    "Cell",
    "Dot",
    "Figure",
    "Heading",
    "Notes",
    "Section",
    "Table",
    "Text",
    "Tile",
    "Tiles",
    "Tone",
    "Verdict",
    "picture",
]

_STYLES: dict[str, Any] = {"l": "text", "s": "remark", "k": "key", "r": "number", "": "number"}


class Table(blocks.Table):
    def __init__(
        self,
        caption: str,
        header: Sequence[str],
        rows: Any,
        align: str = "l",
        note: str = "",
        ticks: Any = (),
    ) -> None:
        columns = [
            blocks.Column(text, _STYLES[align[index : index + 1]]) for index, text in enumerate(header)
        ]
        super().__init__(caption, columns, rows, note, ticks)


class Tile(blocks.Entry):
    def __init__(self, label: str, value: str, unit: str = "", remark: str = "", tone: Tone = "") -> None:
        super().__init__(
            label, blocks.Value(None, in_unit("", ""), tone=tone, missing=f"{value} {unit}"), remark
        )
