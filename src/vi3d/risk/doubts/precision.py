"""Doubts about a result that lies nearer to a target than the solver can tell."""

from collections.abc import Iterator

from vi3d.results import Result
from vi3d.risk.doubts.evidence import Evidence, figure
from vi3d.site import Building, Site

_DEFAULT_ERROR = 0.02  # within which random sites lie at the default resolution
_UNKNOWN_ERROR = 1.0  # a factor of 2, for the user's own mesh
_MOST_UPWIND_ERROR = 0.9
_FAINT_ALPHA, _FAINT_ERROR = 1e-9, 9.0  # under overpressure, the solver vouches for no digit of a lower α


def mesh_error(site: Site, result: Result, building: Building) -> float:
    """Returns the relative error that the mesh and the time steps may leave in a building's indoor air."""
    answer, resolution = result.buildings[building.name], (result.statistics or site.numerics).resolution
    error = (result.error_estimate or {}).get(building.name, {}).get("attenuation_factor")
    if error is None:
        order = (
            3 if resolution < 1 else 2
        )  # the errors of coarse meshes grow faster than those of fine ones fall
        error = _UNKNOWN_ERROR if site.mesh_file else _DEFAULT_ERROR / resolution**order
    upwind = min(result.upwind_errors.get(building.name, 0.0), _MOST_UPWIND_ERROR)
    error = max(error, (1 - upwind) ** -2 - 1)  # the upwind error is a least value, so it counts twice
    if building.pressure > 0 and answer.attenuation_factor < _FAINT_ALPHA:
        error = max(error, _FAINT_ERROR)
    error += (result.history and result.history.reduction_error) or 0.0
    return error + (site.timeline.tolerance if site.timeline else 0.0)


def narrow_margin(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if the mesh's error could carry the sums across a target, in either direction."""
    resolved = [each for each in evidence.chemicals.values() if not each.risk.under]
    share = evidence.share_of_target()
    sign = 1 if share <= 1 else -1
    moved = {each.name: each.shares * (1 + each.computed.error) ** sign for each in resolved}
    if (evidence.share_of_target(moved) <= 1) == (share <= 1):
        return
    error = max(resolved, key=lambda each: (each.shares * each.computed.error).max()).computed.error
    margin = f"The result is {figure(100 * abs(1 - share))} % {'under' if share <= 1 else 'over'} a target"
    if evidence.case.site.mesh_file:
        size = "is not known" if error >= _UNKNOWN_ERROR else f"may be {figure(100 * error)} %"
        yield f"{margin}, and the error of your own mesh {size}. Compare it with a run on a finer one."
    else:
        coarse = evidence.case.site.numerics.resolution < 1
        yield (
            f"{margin}, and the mesh's error may be {figure(100 * error)} %. Run it on a finer mesh"
            + (", such as the default one." if coarse else ", with a tolerance smaller than that margin.")
        )


def exceeded_by_bounds(evidence: Evidence) -> Iterator[str]:
    """Yields a doubt if only the upper bounds of unresolved values take a sum over its target."""
    unresolved = {name: 0 * each.shares for name, each in evidence.chemicals.items() if each.risk.under}
    if evidence.share_of_target(unresolved) <= 1 < evidence.share_of_target():
        yield (
            "The indoor air is too low a share of the source to resolve, and its upper bound exceeds a "
            "target. Sample under the slab or indoors."
        )
