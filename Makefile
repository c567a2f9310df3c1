PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FOLDERS := $(patsubst %/py.typed,%,$(wildcard */py.typed))

.PHONY: demo test lint clean

demo: $(VENV)/.installed
	$(BIN)/kinemote flow --max-error 0.1 -o out

test: $(VENV)/.installed-test
	$(BIN)/pytest -n auto --maxprocesses 4

# mypy finds the folders under their namespace through a link.
lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typing && ln -sfn ../.. build/typing/kinemote
	MYPYPATH=build/typing $(BIN)/mypy $(FOLDERS:%=-p kinemote.%)

clean:
	rm -rf build out

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
