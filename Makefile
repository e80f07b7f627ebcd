PYTHON ?= python3
VENV ?= .venv
PORT ?= 5000

.PHONY: run test lint bench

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

$(VENV)/bin/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.installed: setup.cfg $(wildcard requirements/*.txt) | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r requirements/$*.txt $(PINS)
	touch $@
