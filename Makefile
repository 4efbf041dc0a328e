VENV ?= .venv
BIN := $(VENV)/bin
export VENV

.PHONY: demo setup test lint packaging benchmarks

demo: setup  ## Load and solve a synthetic region, and write its report
	@$(BIN)/pgfairloc demo

setup:  ## Install missing system packages, and pgfairloc into a virtual environment
	@scripts/setup

test:  ## Run the tests; ARGS go to pytest
	@scripts/setup dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint:  ## Run ruff and mypy
	@scripts/setup dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

packaging:  ## Install from a wheel and from git on the oldest and newest Python, and run the demo
	@scripts/setup dev
	scripts/check-packaging

benchmarks:  ## Measure the targets and the paper's tables; ARGS name suites
	@scripts/setup dev,bench
	$(BIN)/python -m benchmarks $(ARGS)
