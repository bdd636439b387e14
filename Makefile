# Each target builds .venv first. It needs only Python 3.11 or later, git and make.

PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
# Several processes share the cores, so idle threads of BLAS and OpenMP must sleep, and not spin.
export OPENBLAS_THREAD_TIMEOUT := 4
export OMP_WAIT_POLICY := passive
# Within a call, BLAS's threads spin all the same, for as long as one of them is kept off its core.
results test quick lowest nasa test-nasa: export OPENBLAS_NUM_THREADS := 1
ifdef FLIGHTSIFT_DATA
export FLIGHTSIFT_DATA := $(shell cd "$(FLIGHTSIFT_DATA)" && pwd)
endif

READY := .venv/.ready
LOWEST := .venv-lowest
SYNC := "$(BIN)/uv" sync --frozen --extra notebooks --extra dask --inexact --compile-bytecode --python "$(BIN)/python"
# DVC would skip the committed results, hence --force. It runs one stage at a time, hence two of it.
REPRO := "$(BIN)/dvc" --wait-for-lock repro --force --single-item
TWO_AT_A_TIME := xargs -n 1 -P 2 $(REPRO)
# A file stays with one worker, so its fixtures are made, and its kernels compiled, only once.
PYTEST := "$(BIN)/pytest" --numprocesses 2 --dist loadfile
BENCH := "$(BIN)/python" tests/benchmarks
NASA := $(wildcard results/notebooks/0[6-9]_*.ipynb)
NOTEBOOKS := $(filter-out $(NASA),$(wildcard results/notebooks/*.ipynb))
NBVAL = scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	FLIGHTSIFT_RESULTS="$$scratch" "$(BIN)/pytest" --nbval --nbval-current-env

.PHONY: results test quick lint docs lowest nasa test-nasa lab bench scale fuzz picture

results: $(READY)
	$(REPRO) write_fleet
	echo test_sms_var test_mkad_iorca test_level_crossing test_kc_clustering combine_methods \
		tour_fleet run_tutorial | $(TWO_AT_A_TIME)
	$(REPRO) list_claims

# The notebooks run beside the tests, so that no core waits for the last of either.
# That leaves no core for their threads, which would only contend.
test: $(READY)
	log=$$(mktemp); \
		("$(BIN)/dvc" repro write_fleet && export FLIGHTSIFT_THREADS=1 && $(NBVAL) --numprocesses 2 --dist loadfile $(NOTEBOOKS)) >"$$log" 2>&1 & other=$$!; \
		$(PYTEST) -m "not nasa"; status=$$?; \
		wait $$other || status=1; cat "$$log"; rm "$$log"; exit $$status

quick: $(READY)
	$(PYTEST) -m "not slow"

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

# A warning is an error. The site is site/html/index.html.
docs: $(READY)
	rm -rf site
	"$(BIN)/sphinx-build" -M html . site --conf-dir docs --fail-on-warning --quiet

# The quick tests, with the oldest version of each dependency that pyproject.toml admits.
lowest: $(READY)
	"$(BIN)/uv" venv --clear --python "$(BIN)/python" $(LOWEST)
	"$(BIN)/uv" pip compile pyproject.toml --extra notebooks --extra dask --resolution lowest-direct \
		--only-binary :all: --python $(LOWEST) --output-file $(LOWEST)/pins.txt --quiet
	"$(BIN)/uv" pip install --requirements $(LOWEST)/pins.txt --group dev --editable . \
		--only-binary :all: --python $(LOWEST) --compile-bytecode --quiet
	NUMBA_CACHE_DIR="$(CURDIR)/$(LOWEST)/numba" $(LOWEST)/bin/pytest --numprocesses 2 -m "not slow"

nasa: $(READY)
	$(REPRO) notebooks/nasa/dvc.yaml:list_data
	echo $(addprefix notebooks/nasa/dvc.yaml:,rank_nasa_flights examine_whole_flights scale_iorca \
		predict_real_violations) | $(TWO_AT_A_TIME)

test-nasa: $(READY)
	$(PYTEST) -m nasa
	$(NBVAL) --numprocesses 2 --dist loadfile $(NASA)

lab: $(READY)
	"$(BIN)/dvc" repro write_fleet
	"$(BIN)/jupyter" lab notebooks

bench: $(READY)
	$(SYNC) --extra bench
	$(BENCH)/peers.py
	$(BENCH)/scale.py start forest
	$(BENCH)/look_alikes.py
	$(BENCH)/online.py
	$(BENCH)/alarms.py
	$(BENCH)/reading.py
	$(BENCH)/pages.py report long_flight verdict

scale: $(READY)
	$(BENCH)/scale.py sampling growth largest whole_flights
	$(BENCH)/papers.py
	$(BENCH)/pages.py large_report

fuzz: $(READY)
	"$(BIN)/python" tests/fuzz.py 600

picture: $(READY)
	"$(BIN)/python" docs/picture.py

$(READY): pyproject.toml uv.lock
	test -x "$(BIN)/uv" || { $(PYTHON) -m venv .venv && "$(BIN)/python" -m pip install --quiet uv; }
	$(SYNC)
	"$(BIN)/python" -m compileall -q lib
	test -e .git || printf '[core]\n    no_scm = true\n' > .dvc/config.local
	touch $@
