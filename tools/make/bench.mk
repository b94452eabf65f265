## make bench         speed beside hand-written kernels, a scalar loop and Larmor 1.1 (ten minutes)
## make bench-methods guiding centres against full orbits (EQDSK and VMEC name files), and the cost of kicks, doubts, walls and typed methods
## make bench-scale   rows, ranks, memory, ten million particles, large files, scans and merges
## make bench-peers   speed beside PlasmaPy and Numba; error against time beside heyoka, SciPy and simsopt
## make bench-table   the false transport in the table of the file VMEC (fifteen minutes)
BENCHES := bench bench-table bench-methods bench-scale bench-peers
.PHONY: $(BENCHES) compiled-bench

bench: SCRIPTS := kernels release
bench bench-methods: $(BUILD)/release-1.1
bench-methods: SCRIPTS := centres beam_ions slowing alphas doubts walls typed
bench-table: SCRIPTS := transport
bench-scale: SCRIPTS := ranks ensembles scale files scans
bench-peers: SCRIPTS := peers accuracy digits boozer
$(BENCHES): ready
	@$(AGAIN) compiled-bench $(VENV)/has-$(if $(filter bench-peers,$@),peers,test)
	@for script in $(SCRIPTS); do \
	    $(MPI_LOCAL) BUILD='$(BUILD)' EQDSK='$(EQDSK)' VMEC='$(VMEC)' PYTHONPATH=tools/examples $(VENV)/bin/python tools/bench/$$script.py || exit; done

YARDSTICKS := quartic-2 quartic-3 quartic-4 wavy-256 wavy-512 grid
compiled-bench: $(BUILD)/larmor $(addprefix $(BUILD)/bench/,$(YARDSTICKS) scalar peak watch messages.so)

PEER = mkdir -p $(@D) && $(CC) -Isrc -Wall -Wextra $(WERROR) -O3 -march=native -ffp-contract=fast $< -lm -o $@
$(BUILD)/bench/%: tools/bench/%.c
	$(PEER)
$(BUILD)/bench/grid: tools/bench/yardsticks/grid.c
	$(PEER)
$(BUILD)/bench/quartic-%: tools/bench/yardsticks/quartic.c
	$(PEER) -DCHAINS=$*
$(BUILD)/bench/wavy-%: tools/bench/yardsticks/wavy.c
	$(PEER) -ffast-math -fopenmp-simd $(if $(filter x86_64%,$(MACHINE)),-mprefer-vector-width=$*)
$(BUILD)/bench/watch: $(BUILD)/tools/bench/watch.o $(OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(FOUND_LIBS) -o $@
$(BUILD)/bench/messages.so: tools/bench/messages.c
	@mkdir -p $(@D)
	$(COMPILE) -shared $< $(FOUND_LIBS) -o $@

# Without the project's history, the benchmark leaves that comparison out.
$(BUILD)/release-1.1: | ready
	@mkdir -p $@
	@if git cat-file -e 8e786ab 2>/dev/null; then git archive 8e786ab | tar -x -C $@ && $(AGAIN) -C $@ BUILD=build WERROR=; fi
