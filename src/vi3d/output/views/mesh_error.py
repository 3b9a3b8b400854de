"""The view of the error bar that a steady run puts on its own answer. It covers the mesh, and no input."""

from collections.abc import Iterable, Iterator

from vi3d.output.blocks import Text, Value, listed
from vi3d.results import Result
from vi3d.results.quantities import BUILDING, MESH_ERROR
from vi3d.units.display import relative_bound

MEANING = "The mesh error is meant to hold 95 % of the time. The error of the inputs is not in it."

_SAME_AS = {"indoor_concentration": "attenuation_factor"}


def error_bound(result: Result, building: str, key: str) -> float | None:
    """Returns the relative bound on the mesh error of one quantity of a building, if it has one."""
    if key in result.buildings[building].under:
        return None
    return (result.error_estimate or {}).get(building, {}).get(_SAME_AS.get(key, key))


def error_remark(result: Result, building: str, key: str) -> str:
    bound = error_bound(result, building, key)
    return "" if bound is None else f"± {relative_bound(bound)} from the mesh"


def error_values(result: Result, building: str) -> list[Value]:
    """Returns a building's cells for the columns of MESH_ERROR."""
    return [Value(error_bound(result, building, key), quantity) for key, quantity in MESH_ERROR.items()]


def error_note(results: Iterable[Result]) -> Iterator[Text]:
    """Yields what the error bars mean, if there are any."""
    if largest_errors(results):
        yield Text(MEANING)


def largest_errors(results: Iterable[Result]) -> dict[str, float]:
    """Returns the largest bound of each quantity that has one, over all chemicals and buildings."""
    largest: dict[str, float] = {}
    for result in results:
        for building in result.buildings:
            for key in MESH_ERROR:
                if (bound := error_bound(result, building, key)) is not None:
                    largest[key] = max(largest.get(key, 0.0), bound)
    return largest


def error_text(results: Iterable[Result]) -> str:
    """Returns a sentence on the error that a run estimated for itself. It is empty if there is none."""
    pieces = [
        f"{relative_bound(bound)} in the {BUILDING[key].label}".replace(" %", "\N{NO-BREAK SPACE}%")
        for key, bound in largest_errors(results).items()
    ]
    return f"The error from the mesh is estimated to be at most {listed(pieces)}." if pieces else ""
