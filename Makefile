PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
IPBENCH := $(BIN)/ipbench

.PHONY: demo test lint bench reproduce

# The main job: time the methods on a small grid, and draw Figures 5 and 6 into results/.
demo: $(VENV)/installed
	$(IPBENCH) run --config quick
	$(IPBENCH) plot

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n 2

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every speed and memory target, on an idle machine. `make bench ONLY=scale` runs one benchmark.
bench: $(VENV)/installed
	$(BIN)/python -m benchmarks $(ONLY)

# Run every published experiment again, and rewrite results/published.
reproduce: $(VENV)/installed
	PATH="$(abspath $(BIN)):$$PATH" results/reproduce.sh

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed
