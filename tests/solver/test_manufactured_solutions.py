"""The discrete equations against a smooth exact solution, with a gas flow oblique to the mesh."""

import itertools

import numpy as np
import pytest

import vi3d.solver  # noqa: F401  # loads dolfinx
from vi3d.meshing import FACES, Frame, TaggedMesh
from vi3d.parallel import world
from vi3d.site import Numerics
from vi3d.solver.algebra.system import ConstrainedSystem
from vi3d.solver.discretisation.domain import Domain
from vi3d.solver.discretisation.stabilisation import curvature_damping
from vi3d.solver.discretisation.terms import FREE, HELD, Equation, LinkFlux, Loss, Supply

SIZE = np.array([3.0, 2.0, 1.5])
DIFFUSIVITY, DECAY, MOBILITY = 7e-7, 4e-7, 3e-7
WAVE = np.array([0.9, 1.1, 0.7])
SPLITS = {
    "box": [range(8)],
    "prism": [[0, 1, 3, 4, 5, 7], [0, 3, 2, 4, 7, 6]],
    "tetrahedron": [[0, a, a + b, 7] for a, b in itertools.permutations((1, 2, 4), 2)],
}


def block(shape, count):
    index = np.indices([count + 1] * 3).reshape(3, -1).T
    steps = np.array([(count + 1) ** 2, count + 1, 1])
    corners = np.array([[x, y, z] for z in (0, 1) for y in (0, 1) for x in (0, 1)]) @ steps
    boxes = np.flatnonzero((index < count).all(axis=1))[:, None] + corners
    cells = np.vstack([boxes[:, list(part)] for part in SPLITS[shape]])
    tags, faces = np.zeros(len(cells), int), np.full((len(cells), len(FACES[shape])), -1)
    return Domain(
        world(),
        TaggedMesh(shape, index / count * SIZE, cells, tags, tags - 1, faces, ("soil",), (), ()),
        Frame(),
    )


def pressure(points):
    """Harmonic, with its gradient."""
    x, y, z = points.T
    return -x - 0.6 * y - 0.4 * z - 0.1 * x * y, -np.column_stack([1 + 0.1 * y, 0.6 + 0.1 * x, 0.4 + 0 * z])


def error(shape, count, peclet):
    """Root mean square over the nodes."""
    domain = block(shape, count)
    network, points, ones = domain.network, domain.points, np.ones(len(domain.regions))
    scale = peclet * DIFFUSIVITY / (MOBILITY * SIZE[0])
    p, gradient = pressure(points)
    flow = domain.conductances((MOBILITY,), (MOBILITY,)) * network.drop(scale * p)
    diffusive = LinkFlux(network, domain.conductances((DIFFUSIVITY,), (DIFFUSIVITY,)))
    advective = LinkFlux(network, flow=flow)

    phase = points @ WAVE + 0.3
    exact, volumes = np.sin(phase), domain.lumped_mass(ones)
    source = -MOBILITY * scale * gradient @ WAVE * np.cos(phase) + (DIFFUSIVITY * WAVE @ WAVE + DECAY) * exact
    held = ((points < 1e-9) | (points > SIZE - 1e-9)).any(axis=1)
    roles = np.where(held, HELD, FREE).astype(np.int32)
    terms = [diffusive, advective, curvature_damping(domain, diffusive, advective)]
    terms += [Loss("decay", DECAY * volumes), Supply("source", volumes * source)]
    equation = Equation.of("transport", network, roles, terms)
    values = ConstrainedSystem(domain, equation, Numerics()).solve(equation, exact * held, np.zeros(0)).values
    return np.sqrt(np.average((values - exact)[~held] ** 2, weights=volumes[~held]))


@pytest.mark.parametrize(
    ("shape", "peclet", "order"),
    [
        ("box", 0, 4),  # at its nodes the element is one order better than between them
        ("box", 3, 4),
        ("box", 1e4, 2),  # the damping of curvature is of second order
        ("prism", 3, 2),  # so are the nodal rules of triangles and tetrahedra
        ("tetrahedron", 3, 2),
    ],
)
def test_the_error_falls_at_the_theoretical_order(shape, peclet, order):
    coarse, fine = (error(shape, count, peclet) for count in (8, 14))
    assert np.log(coarse / fine) / np.log(14 / 8) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(
    ("shape", "peclet", "order"),
    [
        ("box", 30, 2),
        ("box", 300, 2),
        ("prism", 30, 1.5),
        ("tetrahedron", 30, 1.5),
        ("prism", 1e4, 1.5),
        ("tetrahedron", 1e4, 1.5),
    ],
)
def test_elsewhere_the_order_is_at_least_that_of_local_projection_methods(shape, peclet, order):
    coarse, fine = (error(shape, count, peclet) for count in (4, 8))
    assert np.log2(coarse / fine) > order
