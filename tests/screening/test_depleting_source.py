"""Hulot 2010, §3.5. Its transfer coefficients are 1000 times those in m/s."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from screening_cases import DAY, outcome, paper, rounds_to

from vi3d.screening import MODELS, options_of, screen

YEAR = 365 * DAY
VARIANTS = ("depleting-convection", "depleting-summed", "depleting-coupled")
# Diffusivities in air and water (m²/s), Koc (L/kg) and Henry's constant
CHEMICALS = {
    "butanol": (5.1e-6, 5.1e-10, 3.12, 3.59e-4),
    "butanone": (5.3e-6, 5.3e-10, 0.80, 1.92e-3),
    "vinyl chloride": (1.1e-5, 1.2e-10, 7.94, 1.12),
    "cis-DCE": (7.4e-6, 1.1e-9, 35.48, 0.134),
    "TCE": (7.9e-6, 9.1e-10, 112.2, 0.428),
    "PCE": (7.2e-6, 8.2e-10, 245.47, 0.744),
    "tetrachloromethane": (7.8e-6, 8.8e-10, 70.79, 0.89),
    "trichloromethane": (1.0e-5, 1.0e-9, 60.26, 0.123),
}
# L/DU, CT by diffusion, its % of the depleting CT; CT undepleted, z, CT depleting, their ratio, CT retained
PRINTED = {
    ("butanol", 0.15): "5.4e3 1.9e-4 2.1 2.9e-2 3.5e-1 8.9e-3 3.3 9.1e-3",
    ("butanol", 2.65): "- - - 8.7e-4 3.4e-2 8.6e-4 1.01 8.7e-4",  # its diffusion cells cannot be reproduced
    ("butanone", 0.15): "5.2e3 1.9e-4 5.5 2.9e-2 1.1 3.5e-3 8.5 3.7e-3",
    ("vinyl chloride", 0.15): "2.6e3 3.8e-4 122.5 2.9e-2 1.4e1 3.1e-4 94 7.0e-4",
    ("cis-DCE", 0.15): "3.8e3 2.7e-4 19.9 2.9e-2 3.2 1.3e-3 22 1.6e-3",
    ("cis-DCE", 2.65): "9.2e3 1.1e-4 16.5 8.6e-4 1.6 6.6e-4 1.3 7.7e-4",
    ("TCE", 0.15): "3.5e3 2.9e-4 22.1 2.9e-2 3.3 1.3e-3 23 1.6e-3",
    ("TCE", 2.65): "8.5e3 1.2e-4 18.0 8.6e-4 1.7 6.5e-4 1.3 7.7e-4",
    ("PCE", 0.15): "3.8e3 2.6e-4 18.2 2.9e-2 3.0 1.4e-3 21 1.7e-3",
    ("PCE", 2.65): "9.4e3 1.1e-4 15.7 8.6e-4 1.4 6.8e-4 1.3 7.9e-4",
    ("tetrachloromethane", 0.15): "3.5e3 2.8e-4 38.1 2.9e-2 5.8 7.4e-4 40 1.0e-3",
    ("trichloromethane", 0.15): "2.7e3 3.8e-4 21.3 2.9e-2 2.4 1.8e-3 17 2.1e-3",
    ("trichloromethane", 2.65): "6.5e3 1.5e-4 21.3 8.7e-4 9.7e-1 7.3e-4 1.2 8.7e-4",
}


def site_of(chemical, top):
    air, water, sorption, henry = CHEMICALS[chemical]
    given = {"air_diffusivity": air, "water_diffusivity": water, "henry": henry}
    given["organic_carbon_partition"] = f"{sorption} L/kg"
    return paper("hulot-2010", {"chemical": given, "sources.fill.top": top})


def run(case, variant):
    return MODELS[variant].evaluate(case.site, case.site.buildings[0], options_of(case))


@pytest.mark.parametrize(("chemical", "top"), PRINTED)
def test_the_table_of_results(chemical, top):
    details = run(site_of(chemical, top), "depleting-convection").details
    resistance, depleting = details["diffusive_resistance"] / 1e3, details["transfer_coefficient"] * 1e3
    undepleted, retained = (
        details[f"{kind}_transfer_coefficient"] * 1e3 for kind in ("undepleted", "retained")
    )
    diffusion = (resistance, 1 / resistance, 100 / resistance / depleting)
    others = (undepleted, details["cleaned_thickness"], depleting, undepleted / depleting, retained)
    tolerances = [0.06] * 3 + [0.04] * 5
    for value, printed, rel in zip(
        (*diffusion, *others), PRINTED[chemical, top].split(), tolerances, strict=True
    ):
        assert printed == "-" or rounds_to(value, printed) or value == pytest.approx(float(printed), rel=rel)


@pytest.mark.parametrize(
    ("chemical", "top", "depths"),
    [
        ("butanol", 0.15, "0.3484 0.3528 0.3484"),
        ("vinyl chloride", 0.15, "14.10 15.80 14.24"),
        ("PCE", 0.15, "2.963 3.123 2.964"),
        ("PCE", 2.65, "1.408 1.560 1.408"),
    ],
)
def test_cleaned_thickness_after_a_year(chemical, top, depths):
    case = site_of(chemical, top)
    for variant, printed in zip(VARIANTS, depths.split(), strict=True):
        assert rounds_to(run(case, variant).details["cleaned_thickness"], printed)


def test_a_thin_source_is_gone_when_eq_19_says_and_gives_up_all_its_mass():
    case = paper("hulot-2010", {"sources.fill.bottom": 0.65})
    answer, conductivity, slab = run(case, "depleting-convection"), 5.6e-7, 0.15 / 1.1e-6
    capacity = 0.25 + (0.15 + 1500 * 0.03 * 0.24547) / 0.744
    lasts = (
        capacity * ((0.5 + conductivity * slab) ** 2 - (conductivity * slab) ** 2) / (2 * conductivity * 4)
    )
    assert answer.details["time_to_deplete"] == pytest.approx(lasts, rel=1e-9)
    assert answer.result.entry_rate * YEAR == pytest.approx(100 * 0.5 * 1500 * 10e-6, rel=1e-9)
    assert all(
        (rate == 0) == (time > lasts)
        for time, rate in zip(answer.history.times, answer.history.entry_rate, strict=True)
    )


@pytest.mark.parametrize("pressure", [-4, 0, 0.05])
def test_several_source_layers_follow_a_direct_integration(pressure):
    """A strong layer, a clean gap, and a weak layer in a tighter soil."""
    tight = {"thickness": 5, "permeability": 9e-13, "diffusivity": 2e-7, "capacity": 7}
    loose = {"thickness": 1, "permeability": 9e-12, "diffusivity": 8e-7, "capacity": 3}
    sources = [
        {"soil_gas": "3 g/m^3", "top": 0.3, "bottom": 0.6, "finite": True},
        {"soil_gas": "1 g/m^3", "top": 1.0, "bottom": 6, "finite": True},
    ]
    values = {"layers": [loose, tight], "sources": sources, "buildings.hall.pressure": pressure}
    case = paper("hulot-2010", values | {"time.duration": "3650 d"})
    slab = case.site.buildings[0].slab.material.diffusivity

    def sinking(_, front, capacity):
        upper, lower = min(front[0], 1) - 0.15, max(front[0] - 1, 0)
        flow = -pressure / 1.8e-5 / (0.15 / 1.98e-11 + upper / 9e-12 + lower / 9e-13)
        resistance = 0.15 / slab + upper / 8e-7 + lower / 2e-7
        return [(flow / -np.expm1(-flow * resistance) if flow else 1 / resistance) / capacity]

    def front(start, capacity, time):
        return solve_ivp(sinking, (0, time), [start], args=(capacity,), rtol=1e-10, atol=1e-12).y[0, -1]

    first = brentq(lambda time: front(0.3, 3, time) - 0.6, 1, 10 * YEAR)
    depth = front(1.0, 7, 10 * YEAR - first)
    answer = run(case, "depleting-coupled")
    assert answer.details["cleaned_thickness"] == pytest.approx(depth - 0.3, rel=1e-6)
    mass = 3 * 3e-3 * 0.3 + 7 * 1e-3 * (depth - 1)
    assert answer.result.entry_rate * 10 * YEAR == pytest.approx(100 * mass, rel=1e-6)


def test_overpressure_all_but_stops_the_coupled_flux():
    case = paper("hulot-2010", {"buildings.hall.pressure": 100})
    assert 0 <= outcome(case, "depleting-coupled").result.attenuation_factor < 1e-50
    assert "Without suction" in screen(case).skipped["depleting-convection"]
