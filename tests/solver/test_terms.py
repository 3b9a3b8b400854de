"""Terms agree with their own Jacobians, and the driver solves an equation to which one is added."""

from dataclasses import dataclass

import numpy as np
import pytest
from sites import SOURCE, house, site, soil

from vi3d.meshing import mesh_spec
from vi3d.parallel import world
from vi3d.site import Timeline
from vi3d.solver import Simulator
from vi3d.solver.discretisation.terms import NodeTerm, Storage, Supply
from vi3d.solver.flows import solve_flows
from vi3d.solver.meshes import make_domain
from vi3d.solver.physics import transport
from vi3d.solver.physics.media import Media

DIFFUSIVITY, DEPTH, AREA = 8e-7, 5.0, 48.0
CLEAN_AIR = house(pressure=0.0, floor_depth=0.0, wall_depth=0.0, volume=1e3, air_exchange=1.0)
COLUMN = {"x": (-4, 4), "y": (-3, 3), "resolution": 1}


def test_each_jacobian_is_the_derivative_of_its_residual():
    problem = site(layers=[(5.0, soil(decay=2e-8))], infiltration=1e-8, base_flux=-1e-7, resolution=0.2)
    domain = make_domain(world(), mesh_spec(problem), problem)
    media, flow, network = Media.of(domain, problem), solve_flows(domain, problem).running, domain.network
    equation = transport.build_transport(domain, problem, media, flow).equation
    values, change, rate = np.random.default_rng(3).uniform(0.5, 2, (3, network.size))

    def assert_derivative(term, product):
        difference = term.residual(values + change) - term.residual(values)
        assert difference == pytest.approx(product, rel=1e-9, abs=1e-12 * np.abs(product).max())

    assert_derivative(equation.flux, network.net(equation.flux.jacobian() * network.at_end(change)))
    for term in (*equation.node_terms, Storage("storage", rate, values), Supply("supply", rate)):
        assert_derivative(term, term.jacobian(values) * change)


@dataclass(frozen=True, eq=False)
class SecondOrderDecay(NodeTerm):
    rate: np.ndarray

    def residual(self, values):
        return self.rate * values**2

    def jacobian(self, values):
        return 2 * self.rate * values


@pytest.mark.parametrize("timeline", [None, Timeline((3e9,))], ids=["steady", "in time"])
def test_a_nonlinear_term_needs_only_its_place_in_the_list(monkeypatch, timeline):
    """D c'' = k c² has the first integral D c'² = 2 k c³/3 + constant, which links the two end fluxes."""
    constant, listed = 3 * DIFFUSIVITY / (SOURCE * DEPTH**2), transport.soil_terms

    def with_reaction(domain, *arguments):
        volumes = domain.lumped_mass(np.ones(len(domain.regions)))
        return [*listed(domain, *arguments), SecondOrderDecay("reaction", constant * volumes)]

    monkeypatch.setattr(transport, "soil_terms", with_reaction)
    result = Simulator().solve(site(CLEAN_AIR, timeline=timeline, **COLUMN), fields=False)
    entering, leaving = result.emission_rate / AREA, result.buildings["house"].entry_rate / AREA
    assert entering**2 - leaving**2 == pytest.approx(
        2 / 3 * constant * DIFFUSIVITY * SOURCE**3, rel=1e-4, abs=0
    )
    assert result.budget.contaminant["reaction"] == pytest.approx(
        (leaving - entering) * AREA, rel=1e-6, abs=0
    )
