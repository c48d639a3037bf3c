PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint configs/constraints.txt --editable
# The demo also solves this file: Brandimarte's mk10, if the public data lie beside the checkout.
FJS ?= $(wildcard ../shared/data/fjsp/brandimarte/mk10.fjs)

.PHONY: demo test lint format docs

demo: .venv/installed
	$(BIN)/fjsp train --agent ppo --steps 100000 -o runs/demo/policy
	$(BIN)/fjsp solve 200J10M --policy runs/demo/policy -o runs/demo/200J10M
	$(if $(FJS),$(BIN)/fjsp solve $(FJS) --policy runs/demo/policy -o runs/demo/fjs)

# The second run compiles the kernels with bounds checks, which they otherwise lack.
test: lint
	$(BIN)/pytest -q -n 2
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -n 2 tests/kernels tests/operators tests/solvers tests/bounds tests/envs/test_vector.py -k "not child_processes and not trains"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml configs/constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml configs/constraints.txt | $(BIN)/pip
	$(INSTALL) ".[dev]"
	touch $@ .venv/installed
