PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest
PYTEST := pytest -q -rs -n auto --maxprocesses 4 --dist loadfile $(if $(ALINEA_TEST_EVERYTHING),,-m 'not slow')
DEMO := examples/published/rwanda-gs1060-mp9.toml
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test test-oldest lint bench fuzz extension

demo: .venv/installed
	$(BIN)/alinea run $(DEMO)
	@echo
	$(BIN)/alinea explain $(DEMO) --depth 1

test: .venv/installed-test
	$(BIN)/python -m $(PYTEST)

# pip cannot ask for the oldest versions that the bounds allow, and uv can.
test-oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/pip install --quiet uv
	$(OLDEST)/bin/uv pip install --quiet --python $(OLDEST) --resolution lowest-direct -e .
	$(OLDEST)/bin/pip install --quiet -e '.[test]'
	$(OLDEST)/bin/python -m $(PYTEST)

# The type checker needs Spark's types too.
lint: .venv/installed-lint .venv/installed-spark
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright
	$(BIN)/lint-imports
	$(BIN)/alinea fmt --check methodologies

bench: .venv/installed-bench
	$(BIN)/python benchmarks/run.py $(BENCH)

fuzz: .venv/installed-fuzz
	$(BIN)/python tests/fuzz/run.py

extension:
	cd editor/vscode && npm run package

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("Alinea needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@ .venv/installed
