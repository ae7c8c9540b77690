# Each target makes its own virtual environment, with the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo serve test lint tools soak bench reference clean

demo: $(VENV)/.core
	$(BIN)/fundbook demo

serve: $(VENV)/.web
	test -e demo.book || $(BIN)/fundbook demo > /dev/null
	$(BIN)/fundbook serve --book demo.book --demo

test: lint tools
	$(BIN)/pytest -n auto

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

tools:
	@sh tests/install-tools.sh

soak: $(VENV)/.dev tools
	FUNDBOOK_SOAK=1 $(BIN)/pytest -n auto tests/faults tests/simulation

bench: $(VENV)/.dev tools
	$(BIN)/python -m benchmarks

reference: $(VENV)/.core
	$(BIN)/python -m fundbook.reference docs
	$(BIN)/python -m fundbook.stub

clean:
	rm -rf $(VENV) build dist *.egg-info .*_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable . && touch $@

$(VENV)/.web: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[web]' && touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[web,postgres,dev]' && touch $@
