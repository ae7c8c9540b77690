# Each target makes its own virtual environment, with the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
# Tests and benchmarks start the command many times, and should not compile it each time.
unexport PYTHONDONTWRITEBYTECODE
BIN := $(VENV)/bin
PIP := -m pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/python $(PIP) --constraint constraints.txt

# `newest` and `lowest` take their Pythons from conda-forge. They run a few tests, and with CI=true many.
MICROMAMBA ?= micromamba
CREATE := $(MICROMAMBA) create --quiet --yes --override-channels -c conda-forge --prefix
NEWEST := $(abspath $(VENV))/newest
LOWEST := $(abspath $(VENV))/lowest
VERSIONS := import platform, sqlite3; print("Python", platform.python_version(), "with SQLite", sqlite3.sqlite_version)
FEW := tests/test_packaging.py tests/test_sqlite.py
OF_LIBRARIES := $(FEW) tests/test_cli.py tests/test_follow.py tests/test_formats.py tests/test_postgres.py \
	tests/test_verify.py tests/reading tests/web --ignore-glob 'tests/web/test_browser*'

.PHONY: demo serve test newest lowest lint tools soak bench reference clean

demo: $(VENV)/.core
	$(BIN)/fundbook demo

serve: $(VENV)/.web
	test -e demo.book || $(BIN)/fundbook demo > /dev/null
	$(BIN)/fundbook serve --book demo.book --demo

test: lint tools
	$(BIN)/pytest -n auto
	@$(MAKE) --no-print-directory lowest newest

ifneq ($(shell command -v $(MICROMAMBA)),)
newest: $(NEWEST)/.dev tools
	@$(NEWEST)/bin/python -c '$(VERSIONS)'
	$(NEWEST)/bin/python -m pytest -n auto $(if $(CI),tests,$(FEW))

lowest: $(LOWEST)/.dev tools
	@$(LOWEST)/bin/python -c '$(VERSIONS)'
	$(LOWEST)/bin/python -m pytest -n auto $(if $(CI),$(OF_LIBRARIES),$(FEW))
else
newest: WHAT := the newest Python and SQLite
lowest: WHAT := the lower bounds of pyproject.toml
newest lowest:
	@echo "$(if $(CI),Cannot run,Skipped) \`make $@\`, the tests on $(WHAT): micromamba is not installed." >&2
	@test -z "$(CI)"
endif

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

tools:
	@sh tests/install-tools.sh

soak: $(VENV)/.dev tools
	FUNDBOOK_SOAK=1 $(BIN)/pytest -n auto tests/faults tests/simulation tests/bank/test_dialects.py \
		tests/reading/test_fuzz.py
	$(INSTALL) atheris
	$(BIN)/python -m tests.reading.fuzz -max_total_time=300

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

# beancount may have no wheel for this Python yet, and building it takes m4.
$(NEWEST)/.dev: pyproject.toml constraints.txt
	rm -rf $(NEWEST) && $(CREATE) $(NEWEST) python libsqlite pip m4
	M4=$(NEWEST)/bin/m4 $(NEWEST)/bin/python $(PIP) --constraint constraints.txt --editable '.[web,postgres,dev]'
	touch $@

# Without the extra `dev`, whose tools ask for newer libraries than fundbook does.
$(LOWEST)/.dev: pyproject.toml constraints.txt tests/lowest.py
	rm -rf $(LOWEST) && $(CREATE) $(LOWEST) python=$$($(PYTHON) tests/lowest.py python) pip
	$(PYTHON) tests/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python $(PIP) --constraint $(LOWEST)/constraints.txt --editable '.[web,postgres]' \
		aiosmtpd freezegun httpx hypothesis oidc-provider-mock pytest pytest-xdist
	touch $@
