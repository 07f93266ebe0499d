# make run    install, and open JupyterLab on the first notebook (ARGS="--no-browser" passes options on)
# make test   install the test tools and a browser, and run the tests (ARGS="tests/data" picks some)
# make lint   ruff, mypy, the import directions and the JavaScript checks, which need Node

RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$p -c '$(RECENT)' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
# An editable install copies the Lab extension, so a change to it needs a new install.
INSTALLED_FROM := pyproject.toml $(wildcard js/labextension/*.json js/labextension/static/*)
# uv installs in seconds what takes pip minutes. It does not read pip's settings, so pip stands by.
install = $(BIN)/pip install --quiet uv && $(BIN)/uv pip install --python $(BIN)/python --editable $(1) \
	|| $(BIN)/pip install --editable $(1)

.PHONY: run test lint browser

run: .venv/installed
	$(BIN)/jupyter-pcmci $(ARGS)

test: .venv/installed-dev browser
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: .venv/installed-dev js/node_modules/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd js && npm run --silent check

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed. Name yours: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: $(INSTALLED_FROM) | $(BIN)/pip
	$(call install,.)
	@touch $@

.venv/installed-dev: $(INSTALLED_FROM) | $(BIN)/pip
	$(call install,".[dev]")
	@touch $@ .venv/installed

# Chromium from PATH; else the system's package, as root; else Playwright's own download.
browser: .venv/installed-dev
	@found() { command -v chromium || command -v chromium-browser || command -v google-chrome; }; \
	if ! found >/dev/null && [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update; DEBIAN_FRONTEND=noninteractive apt-get install --yes chromium; \
	fi; \
	found >/dev/null || $(BIN)/playwright install chromium

js/node_modules/installed: js/package.json
	@command -v npm >/dev/null || { echo "The JavaScript checks need Node 20 or later, with npm."; exit 1; }
	cd js && npm install --no-package-lock --no-audit --no-fund
	@touch $@
