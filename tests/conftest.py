"""Settings for all tests. The helpers that run the real command are in commands.py."""

import compileall
import gc
import os
import signal
from importlib.util import find_spec

import pytest
from hypothesis import settings

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
# Tests run side by side on few cores, so a rank that waits for another must sleep and not spin.
os.environ.setdefault("MPIR_CVAR_ENABLE_HEAVY_YIELD", "1")
# A shell starts a background job with Ctrl-C ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

pytest.register_assert_rewrite("commands")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Each worker takes whole files. The long ones go first, so that the workers end together.
LONG = ("test_tutorial", "verification/", "release/", "cli/", "solver/", "studies/", "output/")


def pytest_configure(config):
    """Renews the bytecode, without which each of hundreds of commands might compile the package again."""
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(find_spec("vi3d").submodule_search_locations[0], quiet=2)


def pytest_collection_modifyitems(items):
    def place(item):
        return next((n for n, part in enumerate(LONG) if item.nodeid.startswith(f"tests/{part}")), len(LONG))

    items.sort(key=place)
    gc.freeze()  # the libraries are now loaded, and no collection of garbage need walk through them again
