PYTHON ?= python3
CONSTRAINTS ?= constraints.txt
BIN := .venv/bin
# Each target installs only the extra of pyproject.toml that it needs.
EXTRAS := book pdf lab teach quick dev
READY := .venv/.ready-

.NOTPARALLEL:
.PHONY: book pdf test quick lab lint bench faults seeds intervals installs handouts kit grade mark clean

# After a failure, forget what was read: or the next build would skip the bad page.
book: $(READY)book
	$(BIN)/jupyter-book build . --warningiserror --keep-going \
		|| { rm -rf _build/.doctrees; exit 1; }
	@echo "Open $(CURDIR)/_build/html/index.html"

pdf: $(READY)pdf book
	$(BIN)/python -m samplewise_site.pdf _build/html

test: $(READY)dev
	$(BIN)/python -m pytest -n 2 --dist loadgroup --no-loadscope-reorder $(ONLY)

quick: $(READY)quick
	$(BIN)/python -m pytest -n 2 --quick

lab: $(READY)lab
	$(BIN)/python -m jupyterlab book --LabApp.default_url=/lab/tree/primer.ipynb \
		--LabApp.app_settings_dir="$(CURDIR)/.binder"

lint: $(READY)dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)dev book
	status=0; for script in benchmarks/[a-z]*.py; do \
		$(BIN)/python $$script || status=1; echo; done; exit $$status

faults: $(READY)dev
	$(BIN)/python -m scripts.faults

seeds: $(READY)dev
	$(BIN)/python -m scripts.seeds

intervals: $(READY)dev
	$(BIN)/python -m scripts.intervals

installs:
	PYTHON=$(PYTHON) bash scripts/installs.sh

handouts: $(READY)teach
	$(BIN)/python -m coursework handouts

# make passes these variables on in the environment, so any file name is safe.
kit: $(READY)teach
	$(BIN)/python -m coursework kit $${TO:+--to "$$TO"}

grade: $(READY)teach
	$(BIN)/python -m coursework grade \
		"$${SUBMISSIONS:?name a folder or a zip, as in make grade SUBMISSIONS=week1.zip}" \
		$${GRADEBOOK:+--gradebook "$$GRADEBOOK"} $${COLUMN:+--column "$$COLUMN"} \
		$${DUE:+--due "$$DUE"} $${COURSE:+--course "$$COURSE"} \
		$${TIMEOUT:+--timeout "$$TIMEOUT"} $${JOBS:+--jobs "$$JOBS"} $${FORCE:+--force} \
		$${NO_SANDBOX:+--no-sandbox}

mark: $(READY)teach
	$(BIN)/python -m coursework mark $${COURSE:+--course "$$COURSE"}

clean:
	rm -rf _build

$(addprefix $(READY),$(EXTRAS)): $(READY)%: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: install one, and name it as in make PYTHON=python3.13")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --constraint $(CONSTRAINTS) --editable '.[$*]'
	touch $(addprefix $(READY),$(if $(filter dev,$*),$(EXTRAS),$*))
