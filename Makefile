# `make` builds build/larmor and the library, and installs nothing.
# The other goals are in tools/make/; `make help` lists them.

BUILD ?= build
CFLAGS ?= -O3 -g
H5PCC ?= h5pcc
GSL_CONFIG ?= gsl-config
SLEEF ?= auto
OBJCOPY ?= objcopy
KERNEL_CC ?= cc
ifeq ($(origin CC),default)
CC := $(if $(shell command -v mpicc),mpicc,cc)
endif

VERSION := $(shell sed -n 's/.*LARMOR_VERSION "\(.*\)"/\1/p' include/larmor.h)
SONAME := liblarmor.so.1
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes $(WERROR)
# The same bits everywhere need arithmetic exactly as written, so these come after CFLAGS.
EXACT := -fno-fast-math -ffp-contract=off -fno-math-errno
COMMON_FLAGS = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iinclude $(FOUND_CFLAGS) $(CPPFLAGS)
COMPILE = $(CC) $(COMMON_FLAGS) $(WARNINGS) $(CFLAGS) $(EXACT) -fPIC -fno-semantic-interposition -MMD -MP

.PHONY: all clean help FORCE
.DELETE_ON_ERROR:
all: $(BUILD)/larmor $(BUILD)/liblarmor.a $(BUILD)/$(SONAME)

# Only goals that compile look for the libraries; the others may have to install them first.
ifneq ($(filter all install compiled-% %.o %/larmor,$(or $(MAKECMDGOALS),all)),)
include $(BUILD)/config.mk
endif
SETTINGS := CC='$(CC)' H5PCC='$(H5PCC)' GSL_CONFIG='$(GSL_CONFIG)' SLEEF='$(SLEEF)' \
            HDF5_FLAGS='$(HDF5_FLAGS)' CPPFLAGS='$(CPPFLAGS)' CFLAGS='$(CFLAGS)' LDFLAGS='$(LDFLAGS)' \
            WERROR='$(WERROR)' KERNEL_CC='$(KERNEL_CC)'
$(BUILD)/settings: FORCE
	@mkdir -p $(@D); echo "$(SETTINGS)" | cmp -s - $@ || echo "$(SETTINGS)" > $@
$(BUILD)/config.mk: $(BUILD)/settings tools/make/configure.sh
	@$(SETTINGS) tools/make/configure.sh > $@

# The interpreter is built once for each instruction set, and chosen at run time.
INSTRUCTION_SETS := $(if $(filter x86_64%,$(MACHINE)),avx2 avx512)
FLAGS_avx2 := -mavx2 -mfma
FLAGS_avx512 := -mavx512f -mfma
CLI := $(patsubst %.c,$(BUILD)/%.o,$(wildcard src/cli/*.c))
OBJECTS := $(filter-out $(CLI),$(patsubst %.c,$(BUILD)/%.o,$(wildcard src/*/*.c))) \
           $(INSTRUCTION_SETS:%=$(BUILD)/interpreter-%.o) $(BUILD)/kernel-text.o

$(BUILD)/%.o: %.c $(BUILD)/config.mk
	@mkdir -p $(@D)
	$(COMPILE) $(if $(filter $@,$(CLI)),,-Isrc) -c $< -o $@
$(BUILD)/src/kernel/compiler.o: COMMON_FLAGS += -DKERNEL_CC='"$(KERNEL_CC)"'
$(INSTRUCTION_SETS:%=$(BUILD)/interpreter-%.o): $(BUILD)/interpreter-%.o: src/kernel/interpreter.c $(BUILD)/config.mk
	$(COMPILE) -Isrc $(FLAGS_$*) -DFOR_$* -c $< -o $@

# The headers that go into every compiled kernel, as lists of lines.
embed = echo 'const char *const $(1)[] = {'; \
        sed '/^.pragma once/d; /^.include/d; s/[\\"]/\\&/g; s/.*/"&",/' $(2:%=src/pasted/%.h); echo '0};'
$(BUILD)/kernel-text.c: $(wildcard src/pasted/*.h)
	@{ $(call embed,kernel_prologue,contract vector fetch functions philox prologue); $(call embed,kernel_epilogue,loop epilogue); } > $@
$(BUILD)/kernel-text.o: $(BUILD)/kernel-text.c $(BUILD)/config.mk
	$(COMPILE) -c $< -o $@

# One object in which only the larmor_ names are global.
$(BUILD)/larmor.o: $(OBJECTS)
	$(LD) -r $^ -o $@
	$(OBJCOPY) --wildcard --keep-global-symbol='larmor_*' $@
$(BUILD)/liblarmor.a: $(BUILD)/larmor.o
	$(AR) rcs $@ $<
$(BUILD)/$(SONAME): $(BUILD)/larmor.o
	$(CC) -shared -Wl,-soname,$(SONAME) $(CFLAGS) $(LDFLAGS) $< $(FOUND_LIBS) -o $@
$(BUILD)/larmor: $(CLI) $(BUILD)/liblarmor.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(FOUND_LIBS) -o $@

clean:
	rm -rf $(BUILD)
help:
	@sed -n 's/^## //p' tools/make/*.mk

include $(addprefix tools/make/,common.mk study.mk test.mk bench.mk install.mk)
-include $(wildcard $(addprefix $(BUILD)/,*.d src/*/*.d tests/*/*.d tools/*/*.d))
