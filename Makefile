# make setup | demo | test | lint. `make setup PYTHON=/path/to/python` chooses the interpreter.

BIN := .venv/bin
INSTALLED := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
RANKS ?= 2
# A file stays with one worker, so that its tests share their solves. tests/conftest.py orders the files.
WORKERS := --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: setup setup-cluster demo test test-lowest lint wheel constraints verification

setup: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@python=$$(sh scripts/find-python) && "$$python" -I src/vi3d/cli/system.py && \
	{ test -x $(BIN)/pip || "$$python" -m venv .venv; }
	@echo "Installing vi3d and its libraries into .venv, which takes a minute or two."
	$(PIP) --constraint constraints.txt --editable ".[dev]"
	@$(BIN)/python -m compileall -q src  # as pip does, for a Python that may not write its own cache
	@touch $@

# Builds .venv on the dolfinx, PETSc and MPI of the Python that is active. See docs/install.md.
setup-cluster:
	@sh scripts/setup-cluster
	@touch $(INSTALLED)

demo: setup
	$(BIN)/vi3d run cases/lateral-source.toml --out out/demo -n $(RANKS)

test: setup
	$(BIN)/python -m pytest $(WORKERS) $(TESTS)

# Runs the tests with the oldest versions of the libraries that pyproject.toml allows.
test-lowest:
	sh scripts/test-lowest $(WORKERS) $(TESTS)

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Renews docs/verification.md and its figures. It fails, and renews nothing, if a benchmark does.
verification: setup
	$(BIN)/vi3d verify --out out/verification -n $(RANKS)
	cp -r out/verification/verification.md out/verification/figures docs/

wheel: setup
	rm -rf build
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .

# Records the versions in .venv as those that `make setup` installs.
constraints:
	{ echo "# The versions that vi3d is tested with. Written by 'make constraints'."; \
	$(BIN)/python -m pip freeze --exclude-editable; } > constraints.txt
