"""The record of how a user's file was read, and the lists that messages about it contain."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from vi3d.properties.names import near_matches, plain


@dataclass(frozen=True)
class Account:
    """The record of how one file was read: which column gave what, and what was left out and why."""

    origin: str  # the file's name, and the sheet
    item: str  # what is counted: "row", "result" or "shape"
    total: int
    left_out: tuple[tuple[str, int], ...] = ()  # each reason with its count
    used: tuple[tuple[str, str], ...] = ()  # each heading with what its column gave
    ignored: tuple[str, ...] = ()  # headings
    remarks: tuple[str, ...] = ()

    def statements(self) -> Iterator[tuple[str, str]]:
        """The account in words, as pairs of a topic and its text."""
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


def listed(texts: Sequence[str], most: int) -> str:
    """The first few texts as a list in a message, with the count of the others."""
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)


def quoted(texts: Iterable[str], most: int = 12) -> str:
    """Texts from a user's file as a list in a message, each once and in quotation marks."""
    return listed([f'"{text[:60]}"' for text in dict.fromkeys(texts)], most)


def choices_hint(name: str, choices: Iterable[str], most: int) -> str:
    """A sentence to add to a message, with the choices that look like a name, or else with all of them."""
    by_key = {plain(choice): choice for choice in choices}
    return near_matches(plain(name), by_key) or f" It has: {quoted(filter(None, by_key.values()), most)}."


def row_list(numbers: Iterable[int]) -> str:
    """The numbers of rows for a message, such as "rows 3, 7"."""
    rows = [str(number) for number in dict.fromkeys(numbers)]
    return f"row{'s' * (len(rows) > 1)} {listed(rows, 8)}"


def with_file_name(name: str, warnings: Iterable[str]) -> tuple[str, ...]:
    """The warnings, each once and with the name of their file before it."""
    return tuple(f"{name}: {warning}" for warning in dict.fromkeys(warnings))
