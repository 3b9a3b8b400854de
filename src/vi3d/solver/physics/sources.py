"""The nodes at which the sources hold the concentration."""

import numpy as np
import shapely

from vi3d.meshing import Floats, Indices, Surface
from vi3d.meshing.grading import MERGE_GAP
from vi3d.site import Site, Source
from vi3d.solver.discretisation.domain import Domain


def held_by_sources(domain: Domain, site: Site) -> tuple[Indices, Floats]:
    """For each node, the number and the concentration of its strongest source, or -1 and the ambient."""
    sources, held = np.full(domain.network.size, -1), np.full(domain.network.size, float(site.ambient))
    for number, source in enumerate(site.sources):
        if source.finite and site.timeline is not None:
            continue
        nodes = _source_nodes(domain, source)
        values = np.full(len(nodes), source.concentration)
        if source.plume and len(nodes):
            values = source.plume.interpolate(domain.frame.to_site(domain.points[nodes, :2]))
        stronger = (sources[nodes] < 0) | (values > held[nodes])
        sources[nodes[stronger]], held[nodes[stronger]] = number, values[stronger]
    return sources, held


def _source_nodes(domain: Domain, source: Source) -> Indices:
    buried = source.name in domain.source_names
    tagged = buried or Surface("source", source.name) in domain.surfaces
    if source.footprint and Surface("base") in domain.surfaces and not tagged:
        nodes = domain.nodes_on(domain.bottom)  # a mesh that cases share follows many outlines, and tags none
        outline = domain.frame.local(source.footprint).buffer(2 * MERGE_GAP, join_style="mitre")
        return nodes[shapely.contains_xy(outline, *domain.points[nodes, :2].T)]
    nodes = domain.nodes_on(domain.on("source", source.name))
    if buried:
        nodes = np.union1d(nodes, domain.nodes_in(domain.sources == domain.source_names.index(source.name)))
    return nodes
