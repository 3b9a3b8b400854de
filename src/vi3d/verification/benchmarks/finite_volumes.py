"""Five houses in full 3D, against cell-centered finite volumes on 0.5 to 2.2 million cells, extrapolated."""

from vi3d.case import Case
from vi3d.verification.records import Check, Findings
from vi3d.verification.runner import Runner, shipped_case

TOLERANCE = 0.02
_QUANTITIES = ("α", "flow (m³/s)", "emission (kg/s)")
ANSWERS = {  # by floor and offset
    ("bare", 0): (1.19e-3, 2.003e-4, 1.51e-7),
    ("bare", 30): (9.13e-5, 2.003e-4, 1.458e-7),
    ("slab", 0): (1.718e-4, 1.763e-5, 1.43e-7),
    ("cracked", 0): (3.906e-4, 7.058e-5, 1.438e-7),
    ("cracked", 30): (2.668e-5, 7.058e-5, 1.457e-7),
}
_SLAB = {"buildings.house.slab": {"thickness": 0.2, "permeability": 1e-13, "diffusivity": 1.2e-8}}
_FLOORS: dict[str, dict] = {"bare": {}, "slab": _SLAB, "cracked": _SLAB | {"buildings.house.crack": "1 mm"}}


def finite_volumes(runner: Runner) -> Findings:
    chosen = [("bare", 30), ("cracked", 0)] if runner.quick else list(ANSWERS)
    for (floor, offset), result in runner.solve({key: house(*key) for key in chosen}).items():
        building = result.buildings["house"]
        computed = building.attenuation_factor, building.soil_gas_flow, result.emission_rate
        for quantity, reference, value in zip(_QUANTITIES, ANSWERS[floor, offset], computed, strict=True):
            yield Check(f"{floor}, offset {offset} m: {quantity}", reference, value, TOLERANCE)


def house(floor: str, offset: float) -> Case:
    """Returns the case of one of the five houses."""
    source = {"sources.source.center[1]": offset, "site.x[2]": 65 if offset else 45}
    return shipped_case("rios-mora", _FLOORS[floor] | source)
