"""The independent finite-volume solvers in benchmarks/reference/, against exact answers.

A wall that reaches the bottom makes the soil under a house a column, whose equations can be solved exactly.
"""

import sys

import numpy as np
import pytest
from commands import ROOT

sys.path.append(str(ROOT))

from benchmarks.reference import barometer, equations, linear, oxygen, radon, rectangular
from benchmarks.reference.axisymmetric import RoundModel
from benchmarks.reference.extrapolation import extrapolate
from benchmarks.reference.grid import Grid, tensor_links
from benchmarks.reference.rectangular_site import Layer, RectangularSite
from benchmarks.reference.round_site import Medium, RoundSite

DEPTH, SLAB, RADIUS, VENTILATION = 3.0, 0.15, 2.0, 2e-5  # so little air that the room pushes back
ROUND_AREA = np.pi * RADIUS**2


def column_attenuation(area, diffusivity, decay, slab_diffusivity):
    """The exact α of soil with first-order decay, under a slab with none."""
    rate = np.sqrt(decay / diffusivity)
    span = rate * (DEPTH - SLAB)
    resistance = SLAB / slab_diffusivity + area / VENTILATION
    flux = 1 / (resistance * np.cosh(span) + np.sinh(span) / (diffusivity * rate))
    return flux * area / VENTILATION


@pytest.fixture(scope="module")
def round_column():
    """A round house whose slab is of the same medium as its soil, with a crack too narrow to matter."""
    medium = {"permeability": 3e-14, "porosity": 0.4, "water_content": 0.1, "diffusivity": 8e-7}
    medium |= {"radium": 40.0, "emanation": 0.2}
    site = RoundSite(
        layers=(Medium(DEPTH, **medium),),
        slab=Medium(SLAB, **medium),
        radius=RADIUS,
        site_radius=2.5,
        wall_depth=DEPTH,
        crack_width=1e-6,
        volume=30.0,
        ventilation=VENTILATION,
    )
    return RoundModel(site, level=1, largest_height=0.1)


def test_the_rectangular_solver_converges_to_the_exact_column_with_order_two():
    site = RectangularSite(
        layers=(Layer(DEPTH, 1e-11, 8e-7),),
        slab=Layer(SLAB, 1e-13, 5e-8),
        floor_depth=SLAB,
        wall_depth=DEPTH,
        length=3.0,
        width=2.0,
        x=(-1.7, 1.7),
        half_width=1.2,
        source=None,
        decay=3e-7,
        ventilation=VENTILATION,
    )
    exact = column_attenuation(6.0, 8e-7, 3e-7, 5e-8)
    coarse, fine = (rectangular.solve(site, level).attenuation_factor / exact - 1 for level in (2, 4))
    assert abs(fine) < 1e-3
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.1)


def test_flow_and_advection_along_a_chain_of_cells_are_exact():
    lengths, area, ends = np.array([0.2, 0.5, 0.3, 1.0]), 3.0, np.eye(4, dtype=bool)
    links = tensor_links(np.ones(4, bool), [lengths], [np.full(4, area)])
    grid = Grid(links, area * lengths, 2 * area / lengths, ends[0], ends[-1], np.zeros(4, bool))
    flow = equations.solve_flow(grid, np.full(4, 6e-7), -4.0, linear.solve_directly)
    velocity = 6e-7 * 4.0 / lengths.sum()
    assert flow.into_air[0] == pytest.approx(velocity * area, rel=1e-9)

    gas = equations.transport(grid, flow, np.full(4, 8e-7))
    concentration = linear.solve_directly(gas.matrix, gas.from_air * grid.under_ground)
    centers = np.cumsum(lengths) - lengths / 2
    exact = np.expm1(-velocity * centers / 8e-7) / np.expm1(-velocity * lengths.sum() / 8e-7)
    assert concentration == pytest.approx(exact, rel=1e-9)


def test_a_vapor_with_oxygen_to_spare_decays_at_first_order(round_column):
    vapor = oxygen.Vapor(source_concentration=1e-5, henry=0.23, aerobic_rate=7e-7)
    exact = column_attenuation(ROUND_AREA, 8e-7, 7e-7 * 0.1 / 0.23, 8e-7)
    assert oxygen.solve_vapor(round_column, vapor).attenuation_factor == pytest.approx(exact, rel=2e-3)


def test_radon_in_a_column_is_exact(round_column):
    capacity, decay = 0.3 + 0.3 * 0.1, radon.DECAY_CONSTANT
    undisturbed, rate = 2700 * 0.6 * 40 * 0.2 / capacity, np.sqrt(decay * capacity / 8e-7)
    conductance = ROUND_AREA * 8e-7 * rate * np.tanh(rate * DEPTH)
    exact = undisturbed * conductance / (conductance + VENTILATION + decay * 30)
    assert radon.solve_radon(round_column, 1.2e-5).indoor_concentration == pytest.approx(exact, rel=2e-3)


def test_barometric_pumping_of_a_column_is_exact(round_column):
    mobility, period = 3e-14 / 1.8e-5, 43200.0
    rate = np.sqrt(2j * np.pi / period * 0.3 / 101325 / mobility)
    exact = abs(ROUND_AREA * mobility * rate * np.tanh(rate * DEPTH))
    assert barometer.flow_amplitude(round_column, period) == pytest.approx(exact, rel=2e-3)


def test_extrapolation_finds_the_limit_and_the_order_of_a_power_law():
    cells = [1000, 3500, 8000]
    assert extrapolate(cells, [7 - 30 * count ** (-1.4 / 3) for count in cells]) == pytest.approx((7, 1.4))
    assert extrapolate(cells, [6.0, 7.5, 7.0]) is None
