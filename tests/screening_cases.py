"""Cases for the tests of the 1D models."""

from commands import CASES

from vi3d.case import Case, load_case
from vi3d.screening import screen

DAY = 86400.0
MILLIGRAM = 1e-6

SLAB = {"thickness": 0.2, "permeability": 1e-13, "diffusivity": 1.2e-8}


def paper(name, values=None):
    return load_case(CASES / "papers" / f"{name}.toml", values)


def house(values=None):
    """A cracked slab over a source at 8 m, with only diffusivities given."""
    building = {"name": "house", "length": 10, "width": 10, "volume": 250, "air_exchange": "0.5 1/h"}
    data = {
        "chemical": {"air_diffusivity": 7.4e-6},
        "layers": [{"thickness": 8, "permeability": 1e-11, "diffusivity": 8.68e-7}],
        "buildings": [building | {"pressure": -4, "slab": SLAB, "crack": "1 mm"}],
        "sources": [{"name": "plume", "soil_gas": "2 g/m^3"}],
    }
    return Case.from_dict(data).with_values(values or {})


def outcome(case, model):
    """One model's outcome for the first building."""
    screening = screen(case)
    assert model in screening.models, screening.skipped[model]
    return next(iter(screening.models[model].outcomes.values()))


def alpha(case, model):
    return outcome(case, model).result.attenuation_factor


def rounds_to(value, printed):
    """Whether a value rounds to a printed figure, given as text so that its digits count."""
    digits = len(printed.split("e")[0].replace(".", "").lstrip("-0"))
    return float(f"{value:.{digits - 1}e}") == float(printed)
