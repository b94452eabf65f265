## make install       under PREFIX (/usr/local), below DESTDIR if that is set
## make uninstall     removes the same files
## make conda         a conda package in build/conda, tried in a fresh environment
## make dist          a tarball of the sources
.PHONY: install uninstall conda dist

PREFIX ?= /usr/local
# Quoted in every use, since it may hold spaces.
ROOT = $(DESTDIR)$(PREFIX)
SHARED_FILES := $(wildcard inputs/*.* inputs/paper/*.ini jobs/*)
MANUAL := README.md LICENSE CITATION.cff $(wildcard docs/*.md docs/*/*.png docs/*/*.c docs/*/*.py)
INSTALLED := bin/larmor include/larmor.h lib/liblarmor.a lib/$(SONAME) lib/liblarmor.so \
             lib/pkgconfig/larmor.pc share/man/man1/larmor.1 share/bash-completion/completions/larmor \
             $(SHARED_FILES:%=share/larmor/%) $(addprefix share/doc/larmor/,$(MANUAL) inputs include)

# A queue runs its own copy of a job script, so an installed one is told where its helpers are.
FIND_JOBS = [ -f jobs/common.sh ] || LARMOR_JOBS=$${LARMOR_JOBS:-"$(PREFIX)/share/larmor/jobs"}

install: all
	install -D -m 755 $(BUILD)/larmor "$(ROOT)/bin/larmor"
	install -D -m 644 include/larmor.h "$(ROOT)/include/larmor.h"
	install -D -m 644 $(BUILD)/liblarmor.a "$(ROOT)/lib/liblarmor.a"
	install -D -m 755 $(BUILD)/$(SONAME) "$(ROOT)/lib/$(SONAME)"
	ln -sf $(SONAME) "$(ROOT)/lib/liblarmor.so"
	install -D -m 644 src/cli/larmor.1 "$(ROOT)/share/man/man1/larmor.1"
	install -D -m 644 src/cli/larmor.bash "$(ROOT)/share/bash-completion/completions/larmor"
	@for file in $(SHARED_FILES); do install -D -m 644 $$file "$(ROOT)/share/larmor/$$file" || exit; done
	@sed -i '/^# shellcheck source=jobs\/common.sh/i $(FIND_JOBS)' "$(ROOT)"/share/larmor/jobs/*.sbatch "$(ROOT)"/share/larmor/jobs/*.pbs
	@for file in $(MANUAL); do install -D -m 644 $$file "$(ROOT)/share/doc/larmor/$$file" || exit; done
	ln -sfn ../../larmor/inputs "$(ROOT)/share/doc/larmor/inputs"
	ln -sfn ../../../include "$(ROOT)/share/doc/larmor/include"
	@printf '%s\n' "prefix=$$(echo "$(PREFIX)" | sed 's/ /\\ /g')" '' 'Name: larmor' \
	    'Description: Ensembles of charged particles in strong magnetic fields' 'Version: $(VERSION)' \
	    'Cflags: -I$${prefix}/include $(filter -I%,$(MPI_FLAGS)) -DOMPI_SKIP_MPICXX' \
	    'Libs: -L$${prefix}/lib -llarmor $(filter-out -I%,$(MPI_FLAGS))' \
	    'Libs.private: $(FOUND_LIBS)' > $(BUILD)/larmor.pc
	install -D -m 644 $(BUILD)/larmor.pc "$(ROOT)/lib/pkgconfig/larmor.pc"

uninstall:
	@for file in $(INSTALLED); do rm -f "$(ROOT)/$$file"; done
	@find "$(ROOT)/share/larmor" "$(ROOT)/share/doc/larmor" -type d -empty -delete 2>/dev/null; true

conda: dist
	@BUILD='$(abspath $(BUILD))' VERSION=$(VERSION) tools/conda/build.sh

dist:
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/larmor-$(VERSION).tar.gz --transform 's,^,larmor-$(VERSION)/,' --owner=0 --group=0 \
	    --exclude=__pycache__ --exclude='*.egg-info' --exclude=tools/build \
	    Makefile README.md LICENSE CITATION.cff .ci .clang-format .clang-tidy .ruff.toml \
	    docs include inputs jobs src tests tools
