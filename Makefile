PYTHON ?= python3
BIN := .venv/bin
# Each worker starts on a run of neighbouring tests, which share cached results, and then helps the others.
PYTEST := $(BIN)/python -m pytest -q --numprocesses=auto --maxprocesses=8 --dist=worksteal

# The tests start over a hundred processes, and each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench bench-speed bench-limits bench-analysis fuzz docs vsix test-editors

demo: .venv/.installed
	$(BIN)/cdl-ls check examples/bicycle
	@echo
	@echo "A draft with mistakes in it (exit status 1 is expected):"
	@echo
	$(BIN)/cdl-ls check examples/mistakes; test $$? -eq 1
	@echo
	@echo "Valid rules that make one option impossible to order:"
	@echo
	$(BIN)/cdl-ls analyze examples/desk
	@echo
	@echo "What a new rule and a new price do to orders:"
	@echo
	cd examples/change && ../../$(BIN)/cdl-ls diff before after --orders orders.csv

test: .venv/.installed-dev
	$(PYTEST)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: bench-speed bench-limits bench-analysis

bench-speed: .venv/.installed
	$(BIN)/python benchmarks/speed.py $(ROWS)

bench-limits: .venv/.installed
	$(BIN)/python benchmarks/limits.py

# MODELS can name FeatureIDE and XCSP files, gzipped or not, to use in place of the generated car.
bench-analysis: .venv/.installed
	$(BIN)/python benchmarks/analysis_speed.py $(MODELS)

fuzz: .venv/.installed-dev
	$(BIN)/python -m pip install --quiet --editable ".[fuzz]"
	$(BIN)/python -m tests.fuzzing.fuzz $(FUZZ)

docs: .venv/.installed
	$(BIN)/python docs/generate.py
	$(BIN)/python syntaxes/generate.py

# The extension carries a wheel of the server, which it offers to install.
vsix: vscode-extension/node_modules | $(BIN)/python
	rm -rf vscode-extension/bundled
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir vscode-extension/bundled .
	cp syntaxes/*.json vscode-extension/bundled/
	cp LICENSE vscode-extension/
	mkdir -p dist
	cd vscode-extension && npm run --silent lint && npm run --silent package

test-editors: .venv/.installed-editors vsix
	$(BIN)/python -m pytest -q tests/editors
	bash vscode-extension/test/set-up.sh
	cd vscode-extension && npm test

vscode-extension/node_modules: vscode-extension/package-lock.json
	cd vscode-extension && npm ci --ignore-scripts --no-audit --no-fund
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed

.venv/.installed-editors: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev,editors]"
	touch $@ .venv/.installed-dev .venv/.installed
