PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run view test test-slurm lint bench

run: $(VENV)/.installed
	$(BIN)/cgci run $(ARGS)

view: $(VENV)/.installed
	$(BIN)/cgci view $(ARGS)

# Without bytecode, each process would compile edited code again. tests/conftest.py orders the files.
test: $(VENV)/.tools-installed
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

# The plugin has a folder of its own: wherever it is installed, every Snakemake start calls Slurm.
test-slurm: $(VENV)/.slurm-installed
	PYTHONPATH=$(abspath $(VENV))/slurm-plugin $(BIN)/pytest -m slurm $(ARGS)

lint: $(VENV)/.tools-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: $(VENV)/.tools-installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python -m tests.benchmarks $(ARGS)

# Bytecode is compiled here because PYTHONDONTWRITEBYTECODE would make every job compile it again.
$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@echo "Installing into $(VENV); this takes a minute or two."
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	$(BIN)/python -m compileall -q gcore viewer
	touch $@

$(VENV)/.tools-installed: $(VENV)/.installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[test,lint]'
	touch $@

$(VENV)/.slurm-installed: $(VENV)/.tools-installed
	$(BIN)/pip install --quiet --constraint constraints.txt --no-deps --upgrade --target $(VENV)/slurm-plugin \
		snakemake-executor-plugin-slurm snakemake-executor-plugin-slurm-jobstep
	touch $@
