BIN := .venv/bin
LOWEST := .venv-lowest
SUPPORTED := 3.1[123]
VERSION = $(shell $(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])')
# The versions of Python that .venv may have: that of PYTHON if it is named, or else any that is supported.
ifdef PYTHON
VERSIONS = $(VERSION)
else
PYTHON := python3
VERSIONS := $(SUPPORTED)
endif
# A torch that is already there was the user's choice, so only a first install is held to constraints.txt.
INSTALL := $(BIN)/pip install --quiet $$($(BIN)/pip show --quiet torch 2>/dev/null || echo -c constraints.txt) -e

.PHONY: help install demo test test-slow test-cuda test-lowest lint reproduce accuracy benchmark notebooks
help: ## List the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | awk -F ':.*## ' '{printf "  %-12s %s\n", $$1, $$2}'

# pip's answer shows whether .venv is whole, which Python it has, and whether it was made in this folder.
# An environment that only lacks pip, as uv makes them, is given one.
install: ## Make .venv with the project in it, and anew if it is broken or has the wrong Python
	@test -e $(BIN)/pip || $(BIN)/python -m ensurepip --default-pip >/dev/null 2>&1 || true
	@case "$$($(BIN)/pip --version 2>/dev/null)" in \
	  *" $(realpath .venv)/"*"(python "$(VERSIONS)")") ;; \
	  *) case "$(VERSION)" in \
	       $(SUPPORTED)) echo "Making .venv" && rm -rf .venv && $(PYTHON) -m venv .venv ;; \
	       *) echo "$(PYTHON) is not Python 3.11 to 3.13. Name one, as in: make demo PYTHON=python3.12" >&2; exit 1 ;; \
	     esac ;; \
	esac
	@$(MAKE) --silent .venv/installed

demo: install ## Fit and backtest FS-EMD-GRU on the built-in data
	$(BIN)/python train.py model=fs_emd_gru

test: install ## Run the tests
	@$(MAKE) --silent .venv/pretrained
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2

test-slow: install ## Run the tests that start a cluster, a browser or a fresh install
	$(INSTALL) '.[dev,pretrained,ray,slurm]'
	$(BIN)/pytest -m slow

test-cuda: install ## Run the tests that need a GPU, and time it beside the CPU
	@$(BIN)/python -c 'import sys, torch; torch.cuda.is_available() or sys.exit("This torch finds no GPU. See docs/install.md.")'
	$(BIN)/pytest -m cuda
	$(BIN)/python -m scripts.benchmarks.devices

test-lowest: ## Run the tests with each dependency at its lower bound, in an environment of their own
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -nE 's/^ +"([^"]+)>=([^",]+).*/\1==\2/p' pyproject.toml > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/pip install --quiet -c $(LOWEST)/bounds.txt -e '.[dev]'
	OMP_NUM_THREADS=1 $(LOWEST)/bin/pytest -n 2

lint: install ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reproduce: install ## Audit the five papers, or one with PAPER=dong2016; resumes if stopped
	$(BIN)/python -m scripts.reproduce $(PAPER)

accuracy: install ## Score every family of model and the peers; resumes if stopped
	$(BIN)/python -m scripts.accuracy

benchmark: install ## Time us and each peer on the same work
	$(INSTALL) '.[benchmark,pretrained]'
	$(BIN)/python -m scripts.benchmark

notebooks: install ## Run the notebooks, and store their outputs
	$(BIN)/python -m scripts.notebooks

.venv/installed: pyproject.toml constraints.txt
	echo "Installing loadsift and what it needs, which takes a few minutes"
	$(INSTALL) '.[dev]'
	touch $@

.venv/pretrained: .venv/installed
	$(INSTALL) '.[dev,pretrained]'
	touch $@
