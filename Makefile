PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet -c constraints.txt -e

.PHONY: help install demo test test-slow lint reproduce accuracy benchmark
help: ## List the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | awk -F ':.*## ' '{printf "  %-10s %s\n", $$1, $$2}'

install: .venv/installed ## Make .venv with the project in it

demo: install ## Fit and backtest FS-EMD-GRU on the built-in data
	$(BIN)/python train.py model=fs_emd_gru

test: install ## Run the tests
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2

test-slow: install ## Run the tests that start a cluster, a browser or a fresh install
	$(INSTALL) '.[dev,ray,slurm]'
	$(BIN)/pytest -m slow

lint: install ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reproduce: install ## Audit the five papers, or one with PAPER=dong2016; resumes if stopped
	$(BIN)/python -m scripts.reproduce $(PAPER)

accuracy: install ## Score every family of model and the peers; resumes if stopped
	$(BIN)/python -m scripts.accuracy

benchmark: install ## Time us and each peer on the same work
	$(INSTALL) '.[benchmark]'
	$(BIN)/python -m scripts.benchmark

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) '.[dev]'
	touch $@
