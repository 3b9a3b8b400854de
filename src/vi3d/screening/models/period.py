"""What the transient models share: their times, and the polluted soil that they start from."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from vi3d.screening.beneath import NotApplicable
from vi3d.screening.options import Options
from vi3d.site import Layer, Site, Source


def times_of(site: Site, options: Options) -> NDArray[np.float64]:
    """The case's output times, filled in over four decades so that an early peak shows."""
    if site.timeline:
        asked = np.array(site.timeline.output_times)
    elif options.settings.duration:
        asked = np.array([options.settings.duration])
    else:
        raise NotApplicable("The model is transient. Give screening.duration, or a [time] table.")
    starts = {0.0, *(source.start for source in site.sources if source.start < asked[-1])}
    fill = np.concatenate([start + (asked[-1] - start) * np.logspace(-4, 0, 49)[:-1] for start in starts])
    distinct = np.abs(fill[:, None] / asked - 1).min(axis=1) > 1e-6
    return np.union1d(asked[asked > 0], fill[distinct])


def edges_of(sources: Iterable[Source]) -> set[float]:
    return {depth for source in sources for depth in (source.top, source.bottom) if depth is not None}


def source_in(layer: Layer, sources: Sequence[Source]) -> Source | None:
    """The strongest buried source that fills a layer, which was cut at their edges."""
    middle = (layer.top + layer.bottom) / 2
    around = [source for source in sources if (source.top or 0.0) < middle < (source.bottom or 0.0)]
    return max(around, key=lambda source: source.concentration, default=None)


def require_capacity(layers: Iterable[Layer]) -> None:
    for layer in layers:
        if layer.material.capacity is None:
            raise NotApplicable(
                f"The material from {layer.top:g} to {layer.bottom:g} m deep has no capacity. "
                "Give its soil or quality, its porosity and water content, or its capacity."
            )


def period_note(times: NDArray[np.float64]) -> str:
    days = times[-1] / 86400
    span = f"{days:.4g} d" if days < 3650 else f"{days / 365.25:.4g} years"
    return f"Figures are means over the first {span}."


def floats(values: NDArray[np.float64]) -> tuple[float, ...]:
    return tuple(np.asarray(values, dtype=float).tolist())
