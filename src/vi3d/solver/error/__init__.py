"""The error that the mesh leaves in a steady answer: where it arises, its bound, and a mesh with less."""
