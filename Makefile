PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INSTALLED := .venv/.installed
# The tests run side by side, so each keeps to one thread. Some mostly wait, so two cores serve three.
# Like a job, each keeps the memory that it has used; see src/pitcast/_start.py.
KEEP_MEMORY := MALLOC_TRIM_THRESHOLD_=134217728 MALLOC_TOP_PAD_=16777216 MALLOC_MMAP_THRESHOLD_=33554432
PYTEST := OMP_NUM_THREADS=1 $(KEEP_MEMORY) $(BIN)/python -m pytest -n 3 --dist loadscope --no-loadscope-reorder

.PHONY: run test quick lint example validation

run: $(INSTALLED)
	@$(BIN)/pitcast run config.yaml

test: $(INSTALLED)
	$(PYTEST)

quick: $(INSTALLED)
	$(PYTEST) -m "not slow"

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validation: $(INSTALLED)
	$(BIN)/python -m benchmarks.record

example: $(INSTALLED)
	rm -rf resources/example
	$(BIN)/pitcast simulate resources/example
	rm -r resources/example/truth resources/example/study.yaml
	for kind in dense sensor circuit fleet; do \
		rm -rf resources/$$kind && $(BIN)/pitcast simulate resources/$$kind --kind $$kind && rm -r resources/$$kind/truth; \
	done

$(INSTALLED): pyproject.toml envs/requirements.txt
	"$(PYTHON)" -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint envs/requirements.txt --editable '.[test]'
	$(BIN)/python -m compileall -q src
	@touch $@
