"""The error from the mesh."""
