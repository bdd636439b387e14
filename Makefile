# Each target builds .venv first. It needs only Python 3.11 or later, git and make.

PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
ifdef FLIGHTSIFT_DATA
export FLIGHTSIFT_DATA := $(shell cd "$(FLIGHTSIFT_DATA)" && pwd)
endif

READY := .venv/.ready
SYNC := "$(BIN)/uv" sync --frozen --extra notebooks --inexact --compile-bytecode --python "$(BIN)/python"
NASA := results/notebooks/06_nasa_flights.ipynb
NOTEBOOKS := $(filter-out $(NASA),$(wildcard results/notebooks/*.ipynb))
NBVAL = scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	FLIGHTSIFT_RESULTS="$$scratch" "$(BIN)/pytest" --nbval --nbval-current-env

.PHONY: results test quick lint nasa test-nasa lab bench picture

results: $(READY)  # DVC would skip the committed results, hence --force
	"$(BIN)/dvc" repro --force

test: $(READY)
	"$(BIN)/dvc" repro write_fleet
	"$(BIN)/pytest"
	$(NBVAL) $(NOTEBOOKS)

quick: $(READY)
	"$(BIN)/pytest" -m "not slow"

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

nasa: $(READY)
	"$(BIN)/dvc" repro --force notebooks/nasa/dvc.yaml

test-nasa: $(READY)
	$(NBVAL) $(NASA)

lab: $(READY)
	"$(BIN)/dvc" repro write_fleet
	"$(BIN)/jupyter" lab notebooks

bench: $(READY)
	$(SYNC) --extra bench
	"$(BIN)/python" tests/benchmarks/smsvar_speed.py
	"$(BIN)/python" tests/benchmarks/kc_speed.py
	"$(BIN)/python" tests/benchmarks/crossing_speed.py
	"$(BIN)/python" tests/benchmarks/search_speed.py

picture: $(READY)
	"$(BIN)/dvc" repro write_fleet
	"$(BIN)/python" docs/picture.py

$(READY): pyproject.toml uv.lock
	test -x "$(BIN)/uv" || { $(PYTHON) -m venv .venv && "$(BIN)/python" -m pip install --quiet uv; }
	$(SYNC)
	test -e .git || printf '[core]\n    no_scm = true\n' > .dvc/config.local
	touch $@
