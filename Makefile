PYTHON ?= python3
BIN := .venv/bin

.PHONY: book test lint bench test-install

book: .venv/installed
	$(BIN)/cwlib build

test: .venv/installed
	$(BIN)/pytest

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

bench: .venv/installed
	$(BIN)/python benchmarks/run.py

test-install: .venv/installed
	$(BIN)/pytest -m install

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@
