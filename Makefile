PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test test-system lint benchmarks calculix solvers

demo: calculix
	$(BIN)/containrel form ap1000

test: solvers
	$(BIN)/pytest -m "not system" -n auto --dist loadfile

test-system: solvers
	sh .ci/install-system-packages
	$(BIN)/pytest -m system

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: solvers
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit 1; done

calculix: $(READY)
	$(BIN)/containrel solvers install calculix

solvers: calculix
	$(BIN)/containrel solvers install code_aster

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
