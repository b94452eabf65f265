## make bench         speed beside a hand-tuned kernel and a scalar loop (about ten minutes)
## make bench-scale   ten million particles, messages a sample, and very long formulas
## make bench-peers   speed beside PlasmaPy and Numba
.PHONY: bench bench-scale bench-peers compiled-bench

BENCH = $(MPI_ALLOW) BUILD='$(BUILD)' $(VENV)/bin/python tools/bench

bench bench-scale bench-peers: python-tools
	@$(MAKE) -s compiled-bench
	$(foreach script,$(SCRIPTS_$@),$(BENCH)/$(script).py &&) true
SCRIPTS_bench := kernels ensembles
SCRIPTS_bench-scale := scale
SCRIPTS_bench-peers := peers
bench-peers: python-peers

compiled-bench: $(BUILD)/larmor $(addprefix $(BUILD)/bench/,yardstick scalar peak messages.so)

$(BUILD)/bench/%: tools/bench/%.c
	@mkdir -p $(@D)
	$(CC) -Isrc -Wall -Wextra $(WERROR) -O3 -march=native -ffp-contract=fast $< -lm -o $@
$(BUILD)/bench/messages.so: tools/bench/messages.c
	@mkdir -p $(@D)
	$(COMPILE) -shared $< $(FOUND_LIBS) -o $@
