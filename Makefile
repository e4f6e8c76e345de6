PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test notebooks

demo: .venv/installed
	@mkdir -p demo
	$(BIN)/floorproof solve budgeted-6x2 --out demo/report.html
	$(BIN)/floorproof validate budgeted-4x3 --method nsga2 --seeds 3 --out demo/validation.html
	$(BIN)/floorproof solve tavakkoli-2 --method mip --out demo/cells.html
	$(BIN)/floorproof solve safety-6 --method mip --at-most safety=6 --out demo/corridor.html
	$(BIN)/floorproof solve chen-sha-6 --method mip --out demo/static.html
	@echo "Open demo/report.html in a browser."

test: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

# Run the notebooks again, and keep their outputs.
notebooks: .venv/installed-for-tests
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter execute --inplace notebooks/*.ipynb

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "floorproof needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-for-tests: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test]"
	@touch $@ .venv/installed
