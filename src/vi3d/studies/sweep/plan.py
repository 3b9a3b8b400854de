"""A sweep: a case and the axes along which it is varied, from a file or from code."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from vi3d.case import Case, load_case
from vi3d.case.case import case_file
from vi3d.case.reading.document import read_document
from vi3d.case.reading.keys import plain_data
from vi3d.errors import InputError, located
from vi3d.studies.sweep.axes import Axis, Variant, require_case_limit, variants
from vi3d.studies.sweep.axis_reading import as_list, read_axis, read_changes, require_keys, whole_number

FORMAT = 1
_KEYS = ("format", "title", "case", "set", "samples", "seed", "vary")

# By each key, or tuple of keys that move together, its values or the rest of its [[vary]] table.
type Vary = Mapping[Any, Iterable[Any]]


@dataclass(frozen=True)
class Sweep:
    """A base case, and the axes along which it is varied."""

    title: str
    case: Case
    axes: tuple[Axis, ...]
    variants: tuple[Variant, ...]

    def cases(self) -> list[Case | InputError]:
        """Returns each variant's case, or what is wrong with it. If none is valid, raises the first error."""
        cases: list[Case | InputError] = []
        for variant in self.variants:
            try:
                cases.append(self.case.with_values(variant.values))
            except InputError as error:
                cases.append(error)
        if isinstance(cases[0], InputError) and not any(isinstance(case, Case) for case in cases):
            raise cases[0]
        return cases


def sweep_of(
    source: Case | Sweep | str | Path, vary: Vary | None, samples: int | None, seed: int | None
) -> Sweep:
    """Returns the sweep that the arguments of `vi3d.sweep` describe."""
    if isinstance(source, Sweep):
        if vary or samples is not None or seed is not None:
            raise InputError("this sweep is planned already, and cannot be varied. Give its case.")
        return source
    example = '{"buildings.house.pressure": [-2, -5]}'
    if not isinstance(vary, Mapping | None):
        raise InputError(f"give what is varied as a dict, such as {example}, and a folder as out=.")
    tables = [_vary_table(key, values) for key, values in (vary or {}).items()]
    samples, seed = plain_data(samples), plain_data(seed)
    if not isinstance(source, Case):
        return load_sweep(source, None, tables, samples, seed)
    if not tables:
        raise InputError(f"nothing is varied. Give a dict such as {example}.")
    return plan_sweep(source, tables, samples, seed or 0)


def _vary_table(key: Any, values: object) -> dict[str, Any]:
    """Returns the [[vary]] table of one item of a `Vary`. The key of a set of options is only its name."""
    if isinstance(values, Mapping):
        table = {"name" if "options" in values else "key": plain_data(key), **plain_data(values)}
        if isinstance(options := values.get("options"), Mapping):  # in which None removes a key
            table["options"] = {str(label): changes for label, changes in options.items()}
        return table
    if isinstance(values, str) or not isinstance(values, Iterable):
        advice = 'Give a list, or a range such as {"from": "3 m", "to": "20 m", "count": 5}.'
        raise InputError(f"{values!r} is no list of values. {advice}", key=str(key))
    return {"key": plain_data(key), "values": plain_data(list(values))}


def load_sweep(
    path: str | Path,
    values: Mapping[str, object] | None = None,
    vary: Sequence[Mapping[str, Any]] = (),
    samples: int | None = None,
    seed: int | None = None,
) -> Sweep:
    """Reads a sweep file, or a case file with `vary`. The other arguments add to the file or overrule it."""
    path = case_file(path)
    data = read_document(path)[1]
    if not {"case", "vary"} & data.keys():
        return plan_sweep(load_case(path, values), vary, samples, seed or 0)
    with located(place=path):
        require_keys(data, _KEYS)
        if data.get("format") != FORMAT:
            raise InputError(f"this version reads sweeps that begin with format = {FORMAT}.")
        case = _base_case(data.get("case"), path.parent)
        with located(place="set"):
            case = case.with_values(read_changes(data.get("set", {}), case) | dict(values or {}))
        samples = data.get("samples") if samples is None else samples
        seed = data.get("seed", 0) if seed is None else seed
        title = str(data.get("title", case.title or path.stem))
        return plan_sweep(case, [*as_list(data.get("vary", [])), *vary], samples, seed, title)


def plan_sweep(
    case: Case,
    vary: Sequence[Mapping[str, Any]],
    samples: int | None = None,
    seed: int = 0,
    title: str | None = None,
) -> Sweep:
    """Makes a sweep from [[vary]] tables, given as dicts. An InputError lists what is wrong with each."""
    if not vary:
        raise InputError('nothing is varied. Give a [[vary]] table, or --vary "KEY=VALUE,VALUE".')
    if samples is not None:
        require_case_limit(whole_number(samples, "samples", 2))
    whole_number(seed, "seed", 0)
    axes, problems = [], list[str]()
    for number, table in enumerate(vary, start=1):
        try:
            if not isinstance(table, Mapping):
                raise InputError("this is not a table. Write [[vary]] above it.")
            axes.append(read_axis(table, case, samples, np.random.default_rng([seed, number])))
        except InputError as error:
            problems += [problem.within(f"vary[{number}]") for problem in error.problems]
    if problems := problems or list(_clashes(axes, samples)):
        raise InputError(*problems)
    return Sweep(title or case.title, case, tuple(axes), variants(axes))


def _base_case(table_or_file: object, folder: Path) -> Case:
    if isinstance(table_or_file, Mapping):
        return Case.from_dict(table_or_file, folder)
    if not isinstance(table_or_file, str):
        raise InputError('name the case to vary, as in case = "house.toml", or write it under [case].')
    return load_case(folder / table_or_file)


def _clashes(axes: Sequence[Axis], samples: int | None) -> Iterator[str]:
    """Yields a problem for each way in which the axes do not fit together."""
    for first, second in combinations(axes, 2):
        if common := set(first.keys) & set(second.keys):
            yield f"{min(common)} is varied twice. Keep one."
        elif first.name == second.name:
            yield f'two axes are named "{first.name}". Give each a name of its own.'
    if samples is not None and not any(axis.sampled for axis in axes):
        yield "there are samples, but no range to draw them from. Leave out a range's count or step."
