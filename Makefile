# make run [PROBLEM=FILE] [OUT=DIR] [NP=RANKS] [ARGS='--set tolerance=1e-9']; `make help` lists the targets.

# One word for the shell, whatever it holds.
quote = '$(subst ','\'',$(1))'

PROBLEM ?= data/paper/table1-50.toml
OUT ?= out/$(shell basename -- $(call quote,$(PROBLEM)) .toml)
NP ?= 1
ARGS ?=
# A TOML file of Slurm resources, for `make submit`.
RESOURCES ?=
# Sections of the benchmark (all by default; BENCH=--help lists them), and further problem files to time.
BENCH ?=
export EXTRA ?=
# A job with a real lake, in the place of the generated one.
export LAKE ?=
# The kills of the section `kills`, if not 200.
export KILLS ?=
# The memory for the section `largest`, if not half of what is free.
export GIGABYTES ?=
# MPI=no builds without MPI. SETUP=no installs nothing, for machines whose libraries come from modules.
MPI ?= yes
SETUP ?= yes
MPIRUN ?= mpirun

SHELL := bash
export PATH := $(or $(CARGO_HOME),$(HOME)/.cargo)/bin:$(PATH)
BIN := $(or $(CARGO_TARGET_DIR),target)/release
CARGO_FLAGS := --release --locked --workspace --exclude roundel-python $(if $(filter no,$(MPI)),--no-default-features)
# An environment with what builds and tests the Python package.
VENV := $(or $(CARGO_TARGET_DIR),target)/python
CASE = $(call quote,$(PROBLEM)) --out $(call quote,$(OUT)) $(ARGS)
setup = $(if $(filter no,$(SETUP)),,@pipeline/scripts/setup rust build $(if $(filter no,$(MPI)),,mpi) $(1))

STAGES := cover-gen knot-placer float-assembler mc-assembler lsq-assembler matrix-merge ras-gmres-solve \
  time-stepper mode-solver field-eval error-report

.PHONY: build run test test-python wheel bench dist submit status clean help $(STAGES)
# Each stage uses every core already.
.NOTPARALLEL:

build: ## Install what is missing, and compile the executables into target/release
	$(call setup)
	cargo build $(CARGO_FLAGS)

run: build ## Solve PROBLEM into OUT on NP ranks
	$(BIN)/roundel run $(CASE) --ranks $(NP)

test: ## Run every test
	$(call setup,test)
	cargo test $(CARGO_FLAGS) --no-fail-fast
	$(MAKE) test-python

test-python: build wheel ## Run those of the Python package, and the manual's examples
	ROUNDEL_BIN='$(BIN)' $(VENV)/bin/pytest

wheel: $(VENV)/ready ## Build the Python package into dist/, and install it in target/python
	rm -f dist/roundel-*.whl
	$(VENV)/bin/maturin build --release --out dist
	$(VENV)/bin/pip install --quiet --force-reinstall --no-deps dist/roundel-*.whl

$(VENV)/ready: tests/python/requirements.txt
	$(if $(filter no,$(SETUP)),,@pipeline/scripts/setup rust python)
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	touch $@

bench: ## Print the benchmark tables; BENCH="paper peer" picks sections
	$(call setup,bench)
	cargo build $(CARGO_FLAGS) --bins --example sweep
	$(if $(if $(BENCH),$(filter python,$(BENCH)),all),$(MAKE) wheel)
	$(if $(REMAKE),$(MAKE) $(VENV)/ready)
	python3 tests/bench --bin $(BIN) $(BENCH)

dist: build ## Pack the executables, examples and manual into dist/
	pipeline/scripts/dist $(BIN) dist

submit: build ## Send the stages of PROBLEM to Slurm
	$(BIN)/roundel submit $(CASE) $(if $(RESOURCES),--resources $(call quote,$(RESOURCES)))

status: build ## Show which stages in OUT are current
	$(BIN)/roundel status $(CASE)

clean: ## Remove what was built; results in out/ stay
	rm -rf target dist

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile
	@printf 'STAGE\tRun one pass of PROBLEM as far as that stage: %s\n' '$(STAGES)'

# A stage whose output is current does nothing, so make need not compare files.
cover-gen time-stepper mode-solver: build
knot-placer: cover-gen
float-assembler mc-assembler lsq-assembler: knot-placer
matrix-merge: float-assembler mc-assembler lsq-assembler
ras-gmres-solve: matrix-merge
field-eval: ras-gmres-solve time-stepper mode-solver
error-report: field-eval

# The settings of Open MPI that `roundel run --ranks` makes too. Unlike flags, other launchers ignore them.
$(STAGES): export OMPI_ALLOW_RUN_AS_ROOT ?= 1
$(STAGES): export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM ?= 1
$(STAGES): export OMPI_MCA_rmaps_base_oversubscribe ?= 1
$(STAGES): export PRTE_MCA_rmaps_default_mapping_policy ?= :oversubscribe
$(STAGES): export OMPI_MCA_hwloc_base_binding_policy ?= none
$(STAGES): export PRTE_MCA_hwloc_default_binding_policy ?= none
$(STAGES): export OMPI_MCA_orte_execute_quiet ?= 1

$(STAGES):
	$(if $(filter-out 1,$(NP)),$(MPIRUN) -n $(NP) )$(BIN)/$@ $(CASE)
