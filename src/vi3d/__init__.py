"""vi3d: vapor intrusion in three dimensions.

    case = vi3d.load_case("house.toml")
    result = vi3d.run(case)
    print(result.buildings["house"].attenuation_factor)

Each name is imported when it is first used, so `import vi3d` loads no library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from vi3d import errors
from vi3d.errors import ComputationError, InputError

if TYPE_CHECKING:
    from vi3d.api.calibrate import calibrate
    from vi3d.api.converge import converge
    from vi3d.api.fit import fit
    from vi3d.api.report import write_report
    from vi3d.api.run import run
    from vi3d.api.sweep import sweep
    from vi3d.api.uncertainty import uncertainty
    from vi3d.api.verify import verify
    from vi3d.case import Case, load_case
    from vi3d.output.loading import load_result
    from vi3d.results import Result
    from vi3d.risk.assessing import assess_risk
    from vi3d.screening import screen
    from vi3d.studies.uncertainty import propagate

__version__ = "0.6.0"

__all__ = [
    "Case",
    "ComputationError",
    "InputError",
    "Result",
    "__version__",
    "assess_risk",
    "calibrate",
    "converge",
    "errors",
    "fit",
    "load_case",
    "load_result",
    "propagate",
    "run",
    "screen",
    "sweep",
    "uncertainty",
    "verify",
    "write_report",
]

_HOMES = {
    "Case": "vi3d.case",
    "Result": "vi3d.results",
    "assess_risk": "vi3d.risk.assessing",
    "calibrate": "vi3d.api.calibrate",
    "converge": "vi3d.api.converge",
    "fit": "vi3d.api.fit",
    "load_case": "vi3d.case",
    "load_result": "vi3d.output.loading",
    "propagate": "vi3d.studies.uncertainty",
    "run": "vi3d.api.run",
    "screen": "vi3d.screening",
    "sweep": "vi3d.api.sweep",
    "uncertainty": "vi3d.api.uncertainty",
    "verify": "vi3d.api.verify",
    "write_report": "vi3d.api.report",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'vi3d' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
