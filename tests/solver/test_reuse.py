"""What a simulator keeps between solves never changes an answer, and is not computed again."""

from dataclasses import fields, is_dataclass, replace

import pytest
from sites import CONCRETE, SOURCE, beside, figures, house, rectangle, site, soil, solved

from vi3d.meshing import mesh_spec
from vi3d.site import CrawlSpace, SuctionPoint, Vapor
from vi3d.site.species import Difference, Species
from vi3d.solver import Simulator, flows, steady
from vi3d.solver.discretisation.domain import Domain

CRACKED = house(slab=CONCRETE, crack_width=2e-3)
FANS = (
    SuctionPoint("by pressure", rectangle(-2, 0, 1, 1), 0.3, pressure=-20.0),
    SuctionPoint("by flow", rectangle(2, 0, 1, 1), 0.3, flow=2e-5),
)
EVERY_TERM = site(
    replace(
        CRACKED, suction_points=FANS, crawl_space=CrawlSpace(40.0, 3e-4, 2e-3), air_decay=2e-5, sink_flow=1e-3
    ),
    layers=[(3.0, soil(decay=2e-8))],
    x=(-6, 6),
    y=(-5, 5),
    ambient=SOURCE / 1e4,
    base_flux=2e-7,
    infiltration=1e-8,
    resolution=0.1,
)


def numbers_in(value, place=()):
    """Every number in a site, with its place, so that a field which is added later is tried too."""
    if is_dataclass(value):
        for field in fields(value):
            yield from numbers_in(getattr(value, field.name), (*place, field.name))
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from numbers_in(item, (*place, index))
    elif isinstance(value, float) and value:
        yield place, value


def answers(result):
    building = result.buildings["house"]
    fans = building.mitigation
    return [*figures(result), building.entry_rate, fans.fan_flow, fans.indoor_concentration_before]


def test_every_input_changed_in_turn_gives_the_answer_of_a_new_simulator():
    """All sites are solved on one mesh, since a new mesh would drop all that is kept."""
    spec, simulator, effective = mesh_spec(EVERY_TERM), Simulator(), set()
    for place, value in numbers_in(EVERY_TERM):
        before = answers(simulator.solve(EVERY_TERM, fields=False, spec=spec))
        changed = Species((Difference(place, 1.1 * value),)).view_of(EVERY_TERM)
        expected = answers(Simulator().solve(changed, fields=False, spec=spec))
        reused = answers(simulator.solve(changed, fields=False, spec=spec))
        assert reused == pytest.approx(expected, rel=1e-6, abs=0), place
        if expected != pytest.approx(before, rel=1e-5, abs=0):
            effective.add(place[-1])
    assert effective >= {"permeability", "vertical_permeability", "diffusivity", "decay", "henry", "pressure"}
    assert effective >= {"flow", "air_viscosity", "base_flux", "infiltration", "air_decay", "crack_width"}


def test_a_simulator_that_is_reused_answers_as_a_new_one():
    first = site(CRACKED, sources=beside(), resolution=0.35)
    changes = [
        {},
        {"buildings": (replace(CRACKED, pressure=-5.2),)},
        {"buildings": (replace(CRACKED, pressure=-5.2, air_exchange=1e-6),)},
        {"sources": (replace(beside()[0], concentration=SOURCE / 3),), "ambient": SOURCE / 100},
        {"layers": site(layers=[(5.0, soil(7.3e-12))]).layers},
        {"layers": site(layers=[(5.0, soil(7.3e-12, 7.7e-7))]).layers},
        {"air_viscosity": 1.9e-5},
    ]
    simulator = Simulator()
    for change in changes:
        varied = replace(first, **change)
        assert figures(simulator.solve(varied)) == pytest.approx(figures(solved(varied)), rel=1e-6, abs=0)


@pytest.fixture
def calls(monkeypatch):
    """Counts the meshes, flow solves and preconditioners of the transport that are made."""
    counts = {"mesh": 0, "flow": 0, "preconditioner": 0}

    def count(name, owner, attribute):
        original = getattr(owner, attribute)

        def counted(*arguments):
            counts[name] += 1
            return original(*arguments)

        monkeypatch.setattr(owner, attribute, counted)

    count("mesh", Domain, "__init__")
    count("flow", flows, "solve_flow")
    count("preconditioner", steady, "ConstrainedSystem")
    return counts


def test_work_is_done_again_only_when_its_own_inputs_change(calls):
    first = site(CRACKED, resolution=0.2)
    spec, simulator = mesh_spec(first), Simulator()
    for change, expected in [
        ({}, [1, 1, 1]),
        ({"buildings": (replace(CRACKED, air_exchange=1e-5),), "ambient": SOURCE / 100}, [1, 1, 1]),
        ({"buildings": (replace(CRACKED, pressure=-7.0),)}, [1, 1, 2]),
        ({"layers": site(layers=[(5.0, soil(diffusivity=9e-7))]).layers}, [1, 1, 3]),
        ({"layers": site(layers=[(5.0, soil(permeability=8e-12))]).layers}, [1, 2, 4]),
    ]:
        simulator.solve(replace(first, **change), fields=False, spec=spec)
        assert list(calls.values()) == expected, change


def test_three_chemicals_and_a_fan_take_two_flows_and_each_gets_its_own_answer(calls):
    views = [
        replace(
            EVERY_TERM,
            vapor=Vapor(name, 7e-6 * factor, henry=0.4 / factor),
            layers=site(layers=[(3.0, soil(diffusivity=8e-7 * factor, decay=2e-8 / factor))]).layers,
            sources=(replace(EVERY_TERM.sources[0], concentration=SOURCE * factor),),
        )
        for name, factor in (("a", 1.0), ("b", 1.7), ("c", 0.6))
    ]
    whole = views[0].with_species(views[1:])
    assert list(whole.by_species()) == views
    result = Simulator().solve(whole)
    assert calls["flow"] == 2
    for view, together in zip(views, [result, *result.other_chemicals.values()], strict=True):
        alone = Simulator().solve(view, spec=mesh_spec(whole))
        assert answers(together) == pytest.approx(answers(alone), rel=1e-6, abs=0)
        assert together.fields.concentration == pytest.approx(alone.fields.concentration, abs=1e-6 * SOURCE)
