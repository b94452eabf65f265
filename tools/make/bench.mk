## make bench         speed beside a hand-tuned kernel and a scalar loop (under ten minutes)
## make bench-scale   rows, ranks, memory, ten million particles, and very long formulas
## make bench-peers   speed beside PlasmaPy and Numba
.PHONY: bench bench-scale bench-peers compiled-bench

bench: SCRIPTS := kernels centres doubts
bench-scale: SCRIPTS := ranks ensembles scale
bench-peers: SCRIPTS := peers
bench bench-scale bench-peers: ready
	@$(AGAIN) compiled-bench $(VENV)/has-$(if $(filter bench-peers,$@),peers,plot)
	@for script in $(SCRIPTS); do \
	    $(MPI_LOCAL) BUILD='$(BUILD)' $(VENV)/bin/python tools/bench/$$script.py || exit; done

compiled-bench: $(BUILD)/larmor $(addprefix $(BUILD)/bench/,yardstick scalar peak watch messages.so)

$(BUILD)/bench/%: tools/bench/%.c
	@mkdir -p $(@D)
	$(CC) -Isrc -Wall -Wextra $(WERROR) -O3 -march=native -ffp-contract=fast $< -lm -o $@
$(BUILD)/bench/watch: $(BUILD)/tools/bench/watch.o $(OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(FOUND_LIBS) -o $@
$(BUILD)/bench/messages.so: tools/bench/messages.c
	@mkdir -p $(@D)
	$(COMPILE) -shared $< $(FOUND_LIBS) -o $@
