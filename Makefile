PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
FOLDERS := golden hdl flow sim boards api cli
# Two workers fill two cores, so numpy gets no threads of its own.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

.PHONY: demo test test-slow test-long lint mutate budgets bench boards docs clean

demo: $(READY)
	$(BIN)/biotwin run ecg --engine verilator --out out/demo/run \
		--set interference_wander_hz=0.3 --set interference_third_mvpp=1
	$(BIN)/biotwin export ecg --out out/demo/verilog
	$(BIN)/biotwin build ecg --board icebreaker --out out/demo/icebreaker

test: $(READY)
	$(PYTEST)

test-slow: $(READY)
	$(PYTEST) -m "slow and not long"

test-long: $(READY)
	$(PYTEST) -m long

# mypy needs the folders in their installed shape.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typed/biotwin
	for folder in $(FOLDERS); do ln -sfn ../../../$$folder build/typed/biotwin/$$folder; done
	cd build/typed && MYPYPATH=. ../../$(BIN)/mypy --config-file ../../pyproject.toml --explicit-package-bases -p biotwin

mutate: $(READY)
	$(BIN)/python benchmarks/mutations.py

budgets: $(READY)
	$(BIN)/python benchmarks/sizes.py

bench: $(READY)
	$(BIN)/python benchmarks/table.py
	$(BIN)/python benchmarks/engines.py
	$(BIN)/python benchmarks/sweeps.py

boards: $(READY)
	$(BIN)/python benchmarks/boards.py

docs: $(READY)
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/figures.py

clean:
	rm -rf build out

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
