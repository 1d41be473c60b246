PYTHON ?= python3
PINS ?= -c constraints.txt
CONDA ?= $(shell command -v micromamba || command -v mamba || command -v conda || true)
BIN := .venv/bin
LINTERS := _build/linters

.PHONY: book test lint lint-ci test-install test-binder environment bench calibrate tune contest

book: .venv/installed
	$(BIN)/cwlib build

test: .venv/installed
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/installed node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/deptry .
	npm run --silent lint

lint-ci: $(LINTERS)/installed
	$(LINTERS)/bin/actionlint -shellcheck $(LINTERS)/bin/shellcheck .github/workflows/*.yml
	$(LINTERS)/bin/shellcheck .ci/run .ci/push-colab start

bench: .venv/installed
	$(BIN)/pip install --quiet -c constraints.txt peapods
	$(BIN)/python benchmarks/run.py

tune: .venv/installed
	$(BIN)/python benchmarks/tune.py

contest: .venv/installed
	$(BIN)/python benchmarks/contest.py

calibrate: .venv/installed
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/calibrate.py

test-install: .venv/installed
	$(BIN)/pytest -m install

# All notebooks, or some: make test-binder NOTEBOOKS="index model"
test-binder:
	$(PYTHON) .ci/binder.py $(NOTEBOOKS)

environment:
	$(PYTHON) .ci/environment.py > environment.yml

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) .ci/supported.py
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $(PINS) -e '.[dev]'
	touch $@

$(LINTERS)/installed:
	@test -n "$(CONDA)" || \
		{ echo "make lint-ci needs micromamba, mamba or conda on the PATH" >&2; exit 1; }
	"$(CONDA)" create --yes --quiet --prefix "$(CURDIR)/$(LINTERS)" \
		--override-channels -c conda-forge actionlint shellcheck
	touch $@

node_modules/.package-lock.json: package-lock.json
	@command -v npm >/dev/null || \
		{ echo "make lint needs Node.js and npm, to check the book's scripts" >&2; exit 1; }
	npm ci --no-audit --no-fund
