PYTHON ?= python3
PORT ?= 8000
TRYTON_PORT ?= 8070
BIN := .venv/bin

.PHONY: run test lint tryton test-tryton

# The demo has a database of its own, so it never mixes with real data.
run: .venv/.run
	STOCKWRIGHT_DATABASE_URL=sqlite:///demo.db $(BIN)/stockwright serve --demo --port $(PORT)

test: .venv/.dev
	$(BIN)/python -m app.solvers.assembly.compile
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal -q

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A real Tryton with a small company, on loopback. It is GPL, so it is installed apart.
tryton: .venv/.dev .tryton/blank.sqlite
	$(BIN)/python -m tests.connectors.tryton.server $(TRYTON_PORT)

test-tryton: .venv/.dev .tryton/blank.sqlite
	TEST_TRYTON=1 $(BIN)/python -m pytest tests/connectors -k tryton -q

.tryton/blank.sqlite:
	$(PYTHON) -m venv .tryton/env
	.tryton/env/bin/pip install --quiet --disable-pip-version-check $(foreach module,purchase sale production,'trytond_$(module)==8.2.*')
	: > .tryton/new.sqlite
	echo loopback-only-0 > .tryton/password
	TRYTOND_DATABASE__PATH="$$PWD/.tryton" TRYTONPASSFILE=.tryton/password .tryton/env/bin/trytond-admin \
		--database new --update purchase sale production --activate-dependencies --email admin@example.com
	mv .tryton/new.sqlite $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name one with PYTHON=python3.11.")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[dev]'
	touch $@ .venv/.run
