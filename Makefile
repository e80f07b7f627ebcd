PYTHON ?= python3
VENV ?= .venv
PORT ?= 5000

.PHONY: run test lint bench docs

run: $(VENV)/example.installed
	$(VENV)/bin/flask --app example_app run --port $(PORT)

test: $(VENV)/test.installed
	$(VENV)/bin/pytest $(ARGS)

lint: $(VENV)/test.installed
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

bench: $(VENV)/benchmark.installed
	$(VENV)/bin/python -m benchmarks $(ARGS)

# From scratch, since Sphinx does not check the links of a page that has not changed.
docs: $(VENV)/docs.installed
	rm -rf build/docs
	$(VENV)/bin/python -m sphinx --quiet --fail-on-warning --doctree-dir build/docs/.cache docs build/docs
	@echo "The manual is at file://$(CURDIR)/build/docs/index.html"

$(VENV)/bin/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.installed: setup.cfg $(wildcard requirements/*.txt) | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r requirements/$*.txt $(PINS)
	touch $@
