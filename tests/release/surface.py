"""The public surface of the release as data, and what a later version lacks of it."""

import dataclasses
import inspect
import re
import subprocess
import sys
from collections.abc import Mapping
from importlib import import_module

from release.recordings import INPUTS, STORED

import vi3d

# The modules that the release's manual names, each with its public names. None stands for its `__all__`.
MODULES = {
    "vi3d": None,
    "vi3d.errors": ["ComputationError", "InputError"],
    "vi3d.case.units": ["from_si", "to_si"],
    "vi3d.properties.partitioning": None,
    "vi3d.properties.toxicity": None,
    "vi3d.properties.transport": None,
    "vi3d.screening": None,
    "vi3d.screening.lateral_formula": ["Coefficients", "Setting", "entry_conductance", "gas_flows"],
    "vi3d.tables.points": None,
}
COMMANDS = "init check run mesh screen converge sweep calibrate uncertainty verify report doctor"
# A case holds its validated tables, and a model its parts, for vi3d's own use. The manual names neither.
INTERNAL = {"settings", "inputs_for", "covers", "coupled", "assumptions", "governing", "evaluate"}


def describe():
    """The surface of the vi3d that is imported. Only the release is described in this way."""
    names = {}
    for name, public in MODULES.items():
        module = import_module(name)
        names[name] = {each: describe_name(getattr(module, each)) for each in public or module.__all__}
    objects = {}
    for path, value in reachable_objects():
        objects.setdefault(type(value), (path, members_of(type(value))))
    flags = {command: flags_of(command) for command in COMMANDS.split()}
    return {"names": names, "objects": dict(objects.values()), "flags": flags}


def describe_name(value):
    if not callable(value):
        return {}
    members = members_of(value) if inspect.isclass(value) else {}
    made_by_vi3d_only = value is vi3d.Case
    return {"parameters": None if made_by_vi3d_only else parameters_of(value), "members": members}


def parameters_of(function):
    """Each parameter as a text of its name, its kind and any default; None if Python cannot tell."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    return [f"{each.name} {each.kind.name} {default_of(each)}" for each in parameters]


def default_of(parameter):
    if parameter.default is parameter.empty:
        return "required"
    return repr(parameter.default) if isinstance(parameter.default, int | float | str | None) else "optional"


def members_of(cls):
    """The public fields and properties of a class as None, and its methods as their parameters."""
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    inherited = dir(Exception) + dir(tuple)
    members = {}
    for name in dict.fromkeys([*fields, *dir(cls)]):
        if not name.startswith("_") and name not in INTERNAL and (name in fields or name not in inherited):
            is_method = name not in fields and inspect.isfunction(getattr(cls, name))
            members[name] = parameters_of(getattr(cls, name)) if is_method else None
    return members


def roots():
    """Objects that a program gets from the documented functions, by a name for each."""
    from vi3d.screening import STEADY_MODELS, options_of, solve_column

    files = ("house", "lateral", "every-part", "wells", "spill", "transient", "uncertain")
    cases = {name: vi3d.load_case(INPUTS / f"{name}.toml") for name in files}
    house, model = cases["house"], STEADY_MODELS["johnson-ettinger"]
    result = vi3d.run(cases["lateral"])
    inputs = model.gather(house.site, house.site.buildings[0], options_of(house))
    return {
        "sites": {name: case.site for name, case in cases.items()},
        "chemicals": house.chemicals,
        "inputs": house.inputs(),
        "distributions": cases["uncertain"].distributions,
        "result": result,
        "stored": {name: vi3d.load_result(STORED / name) for name in ("steady", "transient")},
        "assessment": vi3d.assess_risk(cases["lateral"], result),
        "screenings": {name: vi3d.screen(cases[name]) for name in ("house", "spill")},
        "uncertainty": vi3d.propagate(cases["uncertain"].with_values({"uncertainty.draws": 64})),
        "model": model,
        "model_inputs": inputs,
        "model_answer": model.kernel(inputs),
        "column": solve_column(house.site, house.site.buildings[0]),
    }


def reachable_objects():
    """Yields every instance of a class of vi3d under the roots, with the path that leads to it.

    An object is known by its path and not by its class, since the class may be renamed.
    """

    def walk(path, value):
        if type(value).__module__.startswith("vi3d") and not callable(value):
            yield path, value
            children = vars(value) if dataclasses.is_dataclass(value) else {}
        elif isinstance(value, Mapping):
            children = value
        else:
            children = dict(enumerate(value)) if isinstance(value, tuple | list) else {}
        for key, child in children.items():
            yield from walk(f"{path}|{key}" if path else key, child)

    return walk("", roots())


def follow(value, path):
    """The object at a path that `reachable_objects` gave."""
    for step in path.split("|"):
        if isinstance(value, Mapping):
            value = value[step]
        else:
            value = value[int(step)] if step.isdigit() else getattr(value, step)
    return value


def flags_of(command):
    """The flags that the help of a command lists."""
    words = [sys.executable, "-m", "vi3d", command, "--help"]
    printed = subprocess.run(words, check=True, capture_output=True, encoding="utf-8").stdout
    listed = re.findall(r"^ {1,4}(-\S.*?)(?: {2,}|$)", printed, flags=re.MULTILINE)
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", " ".join(listed))))


def broken_calls(released, function):
    """Yields the ways in which a call that suited the released parameters may fail or differ today."""
    today = {text.split()[0]: text.split(maxsplit=2)[1:] for text in parameters_of(function)}
    for position, text in enumerate(released):
        name, kind, default = text.split(maxsplit=2)
        if name not in today:
            yield f"the parameter {name} is gone"
            continue
        present_kind, present_default = today[name]
        if present_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"the parameter {name} has become {present_kind}"
        if kind != "KEYWORD_ONLY" and list(today).index(name) != position:
            yield f"the parameter {name} has moved"
        if default not in ("required", present_default):
            yield f"the default of {name} was {default}, and is {present_default}"
    known = {text.split()[0] for text in released}
    for name, (kind, default) in today.items():
        if name not in known and default == "required" and not kind.startswith("VAR"):
            yield f"the new parameter {name} has no default"


def broken_members(released, owner):
    """Yields what a class or an object lacks of the released members."""
    cls = owner if inspect.isclass(owner) else type(owner)
    for name, parameters in released.items():
        if not hasattr(owner, name) and name not in getattr(cls, "__dataclass_fields__", ()):
            yield f"{name} is gone"
        elif parameters is not None:
            yield from (f"{name}: {problem}" for problem in broken_calls(parameters, getattr(cls, name)))
