"""The former home of what `views.risk` holds."""

from vi3d.output.views.risk import left_out

__all__ = ["left_out"]
