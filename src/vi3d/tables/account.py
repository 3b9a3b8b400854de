"""What was made of a user's file: which column gave what, and what was left out and why."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Account:
    origin: str  # the file's name, and the sheet
    item: str  # what is counted: "row", "result" or "shape"
    total: int
    left_out: tuple[tuple[str, int], ...] = ()  # each reason with its count
    used: tuple[tuple[str, str], ...] = ()  # each heading with what its column gave
    ignored: tuple[str, ...] = ()  # headings
    remarks: tuple[str, ...] = ()

    def statements(self) -> Iterator[tuple[str, str]]:
        """The account in words: a topic and its text."""
        used = self.total - sum(count for _, count in self.left_out)
        yield "used", f"{used:,} of {counted(self.total, self.item)}"
        for reason, count in self.left_out:
            yield "left out", f"{counted(count, self.item)}: {reason}"
        if self.used:
            yield "columns", ", ".join(f"{heading} as {meaning}" for heading, meaning in self.used)
            yield "ignored", ", ".join(self.ignored) or "no column"
        for remark in self.remarks:
            yield "note", remark


def counted(count: int, item: str) -> str:
    return f"{count:,} {item}{'s' * (count != 1)}"


def quoted(texts: Iterable[str], most: int = 12) -> str:
    """Users' texts for a message, each once."""
    texts = list(dict.fromkeys(texts))
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(f'"{text[:60]}"' for text in texts[:most]) + more


def row_list(numbers: Sequence[int]) -> str:
    numbers = list(dict.fromkeys(numbers))
    more = f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:8]))}{more}"
