PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
# GDAL's GeoPackage validator judges our files, and a browser opens our reports. Some tests read PROJ's grids.
SYSTEM_PACKAGES := python3-gdal proj-data chromium

.PHONY: demo test lint sweep docs messages bench system-packages

demo: $(READY)
	$(BIN)/datumflow run montevideo-cdm-to-sirgas \
		--set source=examples/montevideo/points_cdm.csv --set target=out/points_sirgas.csv
	@echo; cat examples/montevideo/points_cdm.csv; echo; cat out/points_sirgas.csv

test: lint
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright

# Every operation of the EPSG registry that needs no grid, and every set of common points; `make test` runs a sample.
sweep: $(READY)
	DATUMFLOW_SWEEP=1 $(BIN)/pytest -q -n auto tests/steps/test_registry.py tests/steps/test_distortion.py

docs: $(READY)
	$(BIN)/datumflow steps --markdown > docs/steps.md
	$(BIN)/python -c 'from datumflow.runner.workflow import reference as r; print(end=r.formats_markdown())' > docs/formats.md
	$(BIN)/datumflow schema --record > docs/record.schema.json
	$(BIN)/datumflow run docs/gallery/workflow.yaml --force

# Adds new messages to the Spanish catalogue, and marks changed ones fuzzy.
messages: $(READY)
	$(BIN)/python tools/messages.py

# Needs proj-bin and time.
bench: $(READY)
	$(BIN)/pip install -q -c constraints.txt -e '.[bench]'
	$(BIN)/python -m compileall -q formats geodesy runner schemas steps workflows  # as an install would
	$(BIN)/python benchmarks/run.py

system-packages:
	apt-get update -qq
	DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends git $(SYSTEM_PACKAGES)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e '.[fast,dev]'
	touch $@
