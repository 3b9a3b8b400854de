"""The files to which a case refers, read once however often the case is varied."""

import hashlib
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vi3d.case.notes import Notes
from vi3d.errors import InputError

if TYPE_CHECKING:
    from vi3d.case.schema.common import Spreadsheet
    from vi3d.tables.options import TableFile


def read_once[T](reader: Callable[..., T], path: Path, *arguments: Hashable) -> T:
    """What the reader makes of the file, kept until the file changes."""
    return kept([path], reader, path, *arguments)


def kept[T](paths: Sequence[Path], reader: Callable[..., T], *arguments: Hashable) -> T:
    """What the reader gives or raises for these arguments, kept until one of the files changes."""
    try:
        versions = tuple((each.st_mtime_ns, each.st_ctime_ns, each.st_size) for each in map(Path.stat, paths))
        outcome = _outcome(reader, versions, *arguments)
    except OSError as error:
        raise InputError(f"{error.filename or paths[0]}: cannot be read: {error.strerror}.") from None
    if isinstance(outcome, InputError):
        raise InputError(*outcome.problems)
    return outcome


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def table_file(given: "Spreadsheet", key: str, notes: Notes) -> "TableFile":
    """What the table of the case at `key` says about a file, in the form that its reader takes."""
    from vi3d.tables.options import TableFile

    where = {name: (values,) if isinstance(values, str) else values for name, values in given.where.items()}
    return TableFile(
        path=notes.file(key if key in notes.files else f"{key}.file"),
        sheet=given.sheet,
        columns=tuple(given.columns.items()),
        read_as=tuple(given.read_as.items()),
        where=tuple(where.items()),
        day_first=given.day_first,
        unit=getattr(given, "unit", None),
        crs=getattr(given, "crs", None),
        coordinate_unit=getattr(given, "coordinate_unit", None),
    )


def tables_at[T: Spreadsheet](given: str | T | Sequence[T] | None, table: type[T], key: str) -> dict[str, T]:
    """The tables at a key that takes a path, a table or a list of tables, each under its own key."""
    if isinstance(given, Sequence) and not isinstance(given, str):
        return {f"{key}[{number}]": each for number, each in enumerate(given, 1)}
    return {} if given is None else {key: table(file=given) if isinstance(given, str) else given}


@lru_cache(maxsize=256)
def _outcome(reader: Callable[..., Any], versions: Hashable, *arguments: Any) -> Any:
    try:
        return reader(*arguments)
    except InputError as error:
        return InputError(*error.problems)  # with no traceback, which would keep the whole table alive
