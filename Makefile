PYTHON ?= python3
BIN := .venv/bin
# In order of name, the few long acceptance tests start first, and no core waits for them at the end.
PYTEST := $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder --durations 15

.PHONY: demo test test-slow lint docs

demo: .venv/.installed
	$(BIN)/hydromarket demo

test: .venv/.developing
	$(PYTEST) -m "not slow"

test-slow: .venv/.developing
	$(PYTEST) -m slow

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint sql
	$(BIN)/lint-imports

docs: .venv/.installed
	$(BIN)/python -m pipeline.views.manual docs

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	@touch $@

.venv/.developing: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev,cluster]"
	@touch $@ .venv/.installed
