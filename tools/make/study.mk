## make demo          a short form of the paper's ensemble on two ranks, and its picture
## make paper         all the paper's experiments, figures and claims (QUICK=1 for shorter forms)
.PHONY: demo paper

demo: ready
	$(MPI_ALLOW) mpirun --oversubscribe -n 2 $(BUILD)/larmor run inputs/random-walk.ini \
	    --set run.end_time=1e5 --set output.spacing=log -o $(BUILD)/demo.h5 --force
	@$(AGAIN) $(VENV)/has-plot
	$(VENV)/bin/larmor-plot $(BUILD)/demo.h5 -o $(BUILD)/demo.png

paper: ready
	@$(AGAIN) $(VENV)/has-plot
	@$(MPI_LOCAL) $(VENV)/bin/python tools/paper/reproduce.py $(BUILD)/larmor \
	    $(if $(QUICK),$(BUILD)/paper-quick --quick,$(BUILD)/paper)
