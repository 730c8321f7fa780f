PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv-lowest
IN_PARALLEL := -n 4 --dist loadfile --no-loadscope-reorder --ignore tests/containers
SOURCE := app coordinator agent site web proto experiment readers core
PROTOC = cd proto && ../$(BIN)/python -m grpc_tools.protoc -I . \
	--plugin=protoc-gen-mypy=../$(BIN)/protoc-gen-mypy subgossip_proto/v1/*.proto

.PHONY: demo demo-sites test test-lowest test-containers lint proto bench soak figures constraints

demo: .venv/.with-product
	$(BIN)/subgossip run

demo-sites: .venv/.with-product
	$(BIN)/python -B examples/sites/demo.py

test: .venv/.with-dev
	$(BIN)/python -m compileall -q $(SOURCE)  # or hundreds of processes may each do it
	$(BIN)/pytest $(IN_PARALLEL)

# Each direct dependency at its floor in pyproject.toml, in a venv of its own.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest $(IN_PARALLEL) $(ONLY)

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n '/^dependencies = /,/^]/s/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' $< > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check -c $(LOWEST)/floors.txt -e '.[dev]'
	touch $@

test-containers: .venv/.with-dev .venv/.with-containers
	$(BIN)/pytest tests/containers

lint: .venv/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	fresh=$$(mktemp -d) && ($(PROTOC) --python_out=$$fresh --mypy_out=quiet:$$fresh) && \
		diff -r -x __init__.py -x __pycache__ -x '*.proto' \
			$$fresh/subgossip_proto/v1 proto/subgossip_proto/v1 && rm -r $$fresh

proto: .venv/.with-dev
	$(PROTOC) --python_out=. --mypy_out=quiet:.

bench: .venv/.with-dev .venv/.with-bench
	$(BIN)/python -m benchmarks $(ONLY)

soak: .venv/.with-dev
	$(BIN)/python -m tests.soak 100
	$(BIN)/python -m tests.soak_sites 200 --seed 0
	$(BIN)/python -m tests.fuzz_readers 50000

# Some sweeps read public data from examples/sweeps/. docs/experiments/results.md says what to put there.
figures: .venv/.with-sweep
	for file in examples/sweeps/*.yaml; do $(BIN)/subgossip sweep $$file || exit; done
	cp sweeps/*/*.png docs/figures/

constraints:
	rm -rf .venv && $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -e '.[dev,bench,containers]'
	$(BIN)/pip freeze --exclude-editable > constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.with-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt \
		-e '.$(if $(filter product,$*),,[$*])'
	touch $@
