PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo lint quick test docs notebooks handouts

demo: .venv/installed
	@mkdir -p demo
	$(BIN)/floorproof solve budgeted-6x2 --out demo/report.html
	$(BIN)/floorproof validate budgeted-4x3 --method nsga2 --seeds 3 --out demo/validation.html
	$(BIN)/floorproof solve tavakkoli-2 --method mip --out demo/cells.html
	$(BIN)/floorproof solve safety-6 --method mip --at-most safety=6 --out demo/corridor.html
	$(BIN)/floorproof solve chen-sha-6 --method mip --out demo/static.html
	$(BIN)/floorproof solve blocks-6 --out demo/blocks.html --out demo/blocks.dxf
	$(BIN)/floorproof solve forecast-8x3 --out demo/moves.html
	@echo "Open demo/report.html in a browser."

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# For the inner loop: the linters, and the tests that solve little. Under a minute, once the kernels are compiled.
QUICK_TESTS := tests/problems tests/tables tests/linearizations tests/results tests/validation/test_metrics.py \
	tests/test_promises.py::test_the_public_surface tests/test_docs.py::test_links
quick: lint
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -x $(QUICK_TESTS)

test: lint
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

# The manual, the lessons and the API reference as a site. Any warning fails it.
docs: .venv/installed-for-docs
	rm -rf build/docs
	$(BIN)/sphinx-build -q -W --keep-going -c docs -d build/docs/doctrees . build/docs/site
	@echo "Open build/docs/site/index.html in a browser."

# Run the lessons again, and keep their outputs.
notebooks: .venv/installed-for-docs
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python notebooks/prepare.py outputs

# The lessons without their solutions.
handouts: .venv/installed-for-docs
	$(BIN)/python notebooks/prepare.py handouts handouts

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "floorproof needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-for-docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[docs]"
	@touch $@ .venv/installed

.venv/installed-for-tests: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test]"
	@touch $@ .venv/installed .venv/installed-for-docs
