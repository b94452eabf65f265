# What the goals in this folder share. Each installs what it needs, then builds in a second make,
# which can find the new libraries.

NEED = BUILD='$(BUILD)' H5PCC='$(H5PCC)' GSL_CONFIG='$(GSL_CONFIG)' tools/make/need.sh
JOBS ?= $(shell nproc)
AGAIN = $(MAKE) -s $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
MPI_ALLOW := OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
# Starts MPI on one node several times faster.
MPI_LOCAL := $(MPI_ALLOW) OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1

VENV := $(BUILD)/venv
PIP = $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check

$(VENV)/has-plot: tools/pyproject.toml
	@$(NEED) python
	@echo "Installing the Python package, with larmor-plot, in $(VENV)."
	@python3 -m venv $(VENV) && $(PIP) --editable ./tools && touch $@
	@ln -sf ../../larmor $(VENV)/bin/larmor
$(VENV)/has-test $(VENV)/has-lint $(VENV)/has-peers: $(VENV)/has-%: $(VENV)/has-plot
	@echo "Installing the Python packages for '$*' in $(VENV)."
	@$(PIP) --only-binary heyoka --editable './tools[$*]' && touch $@

.PHONY: ready
ready:
	@$(NEED) build
	@$(AGAIN) all
