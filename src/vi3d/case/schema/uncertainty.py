"""The keys that say how a case's distributions are sampled."""

from vi3d.case.schema.parameters import PerChemical, SchemaTable, option, parameter


class Uncertainty(SchemaTable):
    """Options of `vi3d uncertainty`. None is needed: each [distribution](#distributions) is written at the
    key of its input.
    """

    model: str | None = option(
        '"3d", or the name of one 1D model.', otherwise="every steady 1D model that applies"
    )
    draws: int | None = option(
        "Number of sets of inputs to draw. A power of two covers the distributions most evenly.",
        least=8,
        most=2**17,
        otherwise="1024, or 64 in 3D",
    )
    seed: int = option("The same seed gives the same draws.", 0, least=0, most=2**32 - 1)
    limit: PerChemical | None = parameter(
        "The study reports the chance that the indoor concentration exceeds this.",
        "gas concentration",
        above=0,
        most=1e3,
        otherwise="the highest that meets the targets of [risk]",
    )
    percentiles: tuple[float, ...] = parameter(
        "Percentiles to report besides the median.",
        "number",
        (5.0, 25.0, 75.0, 95.0),
        above=0,
        most=99.999,
        longest=12,
    )
