## make demo          a short form of the paper's ensemble on two ranks, and its picture
## make paper         all the paper's experiments, figures and claims (QUICK=1 for shorter forms)
## make gallery       the studies of docs/gallery.md, drawn into build/gallery
.PHONY: demo paper gallery

demo: ready
	@$(AGAIN) $(VENV)/has-plot
	@printf '%s\n' '' \
	    'The demo follows 64 particles that start 1e-14 apart, for ten million steps, by three methods.' \
	    'Each step passes over 18 gyrations. That is too long for boris and variational, so Larmor' \
	    'will warn of both. filtered is made for such steps. Watch what becomes of the energy.' ''
	@$(MPI_ALLOW) mpirun --oversubscribe -n 2 $(BUILD)/larmor run inputs/demo.ini -o $(BUILD)/demo.h5 --force
	@$(VENV)/bin/larmor-plot $(BUILD)/demo.h5 --kind bands -o $(BUILD)/demo.png >/dev/null
	@printf '%s\n' '' 'The picture is $(BUILD)/demo.png, and docs/tutorial.md is the next step.' \
	    'Conclusion: at this step only filtered keeps the energy, and Larmor has said so by itself.'

gallery: ready
	@$(AGAIN) $(VENV)/has-plot
	@rm -rf $(BUILD)/gallery && mkdir $(BUILD)/gallery
	@for study in $(abspath $(wildcard docs/studies/*.py)); do (cd $(BUILD)/gallery && \
	    $(MPI_LOCAL) LARMOR=../larmor ../venv/bin/python $$study) || exit; done
	@cd $(BUILD)/gallery && for study in resonances diffusion cutoff work-precision chaos; do $(MPI_LOCAL) mpirun --oversubscribe \
	    -n 2 ../larmor run $(CURDIR)/inputs/$$study.ini || exit; done && export LARMOR=../larmor && \
	    ../venv/bin/larmor-plot resonances.h5 && \
	    ../venv/bin/larmor-plot diffusion.h5 -k scan -q diffusion -o diffusion.png && \
	    ../venv/bin/larmor-plot cutoff.h5 -k map -o cutoff.png && \
	    ../venv/bin/larmor-plot work-precision.h5 -k convergence -x seconds -o work-precision.png && \
	    ../venv/bin/larmor-plot chaos.h5 -k scan -q lyapunov -o chaos.png
	@ls $(BUILD)/gallery/*.png

paper: ready
	@$(AGAIN) $(VENV)/has-plot
	@$(MPI_LOCAL) $(VENV)/bin/python tools/paper/reproduce.py $(BUILD)/larmor \
	    $(if $(QUICK),$(BUILD)/paper-quick --quick,$(BUILD)/paper)
