"""The uncertainty that a case's distributions give to its answer. docs/uncertainty.md has the method."""

from vi3d.studies.uncertainty.study import propagate

__all__ = ["propagate"]
