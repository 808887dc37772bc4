PYTHON ?= python3
BIN := .venv/bin

.PHONY: help install demo test lint
help: ## List the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | awk -F ':.*## ' '{printf "  %-10s %s\n", $$1, $$2}'

install: .venv/installed ## Make .venv with the project in it

demo: install ## Fit and backtest FS-EMD-GRU on the built-in data
	$(BIN)/python train.py model=fs_emd_gru

test: install ## Run the tests
	$(BIN)/pytest -n 2

lint: install ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@
