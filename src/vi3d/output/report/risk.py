"""The former home of `listed`."""

from vi3d.output.blocks import listed

__all__ = ["listed"]
