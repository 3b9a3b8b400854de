"""From a site to a tagged mesh."""

from vi3d.meshing.export import whole_mesh, write_msh
from vi3d.meshing.frame import Frame
from vi3d.meshing.imported import read_mesh, split
from vi3d.meshing.layout import MeshSpec, extrude, lay_out, mesh_spec
from vi3d.meshing.size import Estimate, estimate, measure, require_room
from vi3d.meshing.solids import Solid, materials
from vi3d.meshing.tagged import FACES, RING_ORDER, Floats, Indices, Shape, Surface, TaggedMesh

__all__ = [
    "FACES",
    "RING_ORDER",
    "Estimate",
    "Floats",
    "Frame",
    "Indices",
    "MeshSpec",
    "Shape",
    "Solid",
    "Surface",
    "TaggedMesh",
    "estimate",
    "extrude",
    "lay_out",
    "materials",
    "measure",
    "mesh_spec",
    "read_mesh",
    "require_room",
    "split",
    "whole_mesh",
    "write_msh",
]
