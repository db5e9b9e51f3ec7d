PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SCRATCH ?= $(VENV)
TESTS ?= -n 2 --dist worksteal
IPBENCH := $(BIN)/ipbench

.PHONY: demo test test-lowest test-python lint docs bench reproduce

# The main job: time the methods on a small grid, and draw Figures 5 and 6 into results/.
demo: $(VENV)/installed
	$(IPBENCH) run --config quick
	$(IPBENCH) plot

test: $(VENV)/installed-dev
	$(BIN)/pytest -q $(TESTS)

# The tests with each direct dependency at the lowest version that pyproject.toml allows.
# The lowest versions have wheels only for the oldest Pythons, so PYTHON should be 3.11.
test-lowest: RESOLUTION := lowest-direct
# The tests with the newest dependencies on another Python: `make test-python PYTHON=python3.14`.
test-python: RESOLUTION := highest
test-lowest test-python: $(VENV)/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) $(SCRATCH)/$@
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(SCRATCH)/$@ \
		--resolution $(RESOLUTION) --editable ".[cluster]"
	$(BIN)/uv pip install --quiet --python $(SCRATCH)/$@ hypothesis pytest pytest-xdist
	$(SCRATCH)/$@/bin/pytest -q $(TESTS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Build the manual as a site in site/. A broken link fails the build.
docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build --strict

# Every speed and memory target, on an idle machine. `make bench ONLY=scale` runs one benchmark.
# It and `reproduce` both end by writing their figures into the manual.
bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks $(ONLY)

# Run every published experiment again, and rewrite results/published.
reproduce: $(VENV)/installed-dev
	PATH="$(abspath $(BIN)):$$PATH" results/reproduce.sh

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed

$(VENV)/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ $(VENV)/installed
