PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
SCRIPTS := $(sort $(wildcard derivations/[a-z]*.py))

.PHONY: all test lint docs bench fresh

# Sets everything up, and rebuilds generated/.
all: $(READY)
	$(BIN)/celestsym build $(SCRIPTS) --out generated

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --prefer-binary -c constraints.txt -e ".[dev]"
	touch $@

test: $(READY)
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/mkdocs build

bench: $(READY)
	@$(BIN)/pip install --quiet --disable-pip-version-check --prefer-binary -c constraints.txt -e ".[bench]" || \
	  echo "The peers could not be installed. The benchmarks run without them."
	@for script in $(sort $(wildcard benchmarks/[a-z]*.py)); do echo "== $$script"; $(BIN)/python $$script || exit 1; done

# Fails if the text in generated/ is not what a rebuild gives. `make` runs under a random hash seed, and this under a fixed one.
fresh: $(READY)
	@out=$$(mktemp -d) && trap 'rm -rf "$$out"' EXIT && \
	PYTHONHASHSEED=20251 $(BIN)/celestsym build $(SCRIPTS) --out "$$out" && \
	{ diff -ru -x '*.pdf' -x '*.png' -x __pycache__ generated "$$out" || \
	  { echo "generated/ is stale. Run make, and commit the result."; exit 1; }; }
