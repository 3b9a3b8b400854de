"""The keys that say how a case's distributions are sampled."""

from vi3d.case.schema.parameters import PerChemical, SchemaTable, parameter


class Uncertainty(SchemaTable):
    """Read by `vi3d uncertainty`. None is needed: the [distributions](#distributions) stand at their keys."""

    model: str | None = parameter(
        '"3d", or the name of one 1D model.', None, None, otherwise="every steady 1D model that applies"
    )
    draws: int | None = parameter(
        "Sets of inputs to draw. A power of two covers the distributions most evenly.",
        None,
        None,
        least=8,
        most=2**17,
        otherwise="1024, or 64 in 3D",
    )
    seed: int = parameter("The same seed gives the same draws.", None, 0, least=0, most=2**32 - 1)
    limit: PerChemical | None = parameter(
        "Indoor concentration whose chance of being exceeded is wanted.",
        "gas concentration",
        None,
        above=0,
        most=1e3,
        otherwise="that which meets the targets of [risk]",
    )
    percentiles: tuple[float, ...] = parameter(
        "To report, beside the median.", "number", (5.0, 25.0, 75.0, 95.0), above=0, most=99.999, longest=12
    )
