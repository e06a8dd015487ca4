# specklefs. `make` builds; `make run` and `make test` first install what they need.
# Further targets live beside their subjects, in the *.mk files included at the end.

VERSION := 1.0.0
BUILD ?= build
# Debian's python3-* packages are visible to Debian's own interpreter alone.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
JOBS ?= $(shell nproc)
CFLAGS ?= -O2 -g

PACKAGES := fuse3 libpng inih libtiff-4 jansson libxxhash matio sleef qhull_r zlib libdeflate nettle
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wvla $(if $(WERROR),-Werror)
SANITIZER := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
# No fused multiply-add outside the kernels: the grains of a seed are the same on every machine.
LANGUAGE := -std=gnu11 -pthread -ffp-contract=off -fno-math-errno
ALL_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DFUSE_USE_VERSION=312 \
	-DSFS_VERSION='"$(VERSION)"' -Isrc -Iinclude -I$(BUILD) $(PACKAGE_FLAGS) $(CPPFLAGS)
PACKAGE_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --silence-errors --cflags $(PACKAGES)))
ALL_CFLAGS = $(LANGUAGE) -fPIC -fvisibility=hidden $(WARNINGS) $(SANITIZER) $(CFLAGS)
ALL_LDFLAGS = -pthread -Wl,--as-needed $(SANITIZER) $(LDFLAGS)
LIBS := $(shell pkg-config --silence-errors --libs $(PACKAGES)) -lm

# A file named *.kernel.c is compiled once for each instruction set: see src/base/simd.h.
ISAS := portable $(if $(findstring x86_64,$(shell $(CC) -dumpmachine)),avx2 avx512)
ISA_FLAGS_avx2 := -mavx2 -mfma -mbmi2
ISA_FLAGS_avx512 := $(ISA_FLAGS_avx2) -mavx512f -mavx512dq -mavx512vl -mavx512bw \
	-mprefer-vector-width=512

SOURCES := $(sort $(shell find src -name '*.c'))
FRONT_SOURCES := $(filter src/cli/% src/fuse/%,$(SOURCES))
objects = $(patsubst %.c,$(BUILD)/%.o,$(filter-out %.kernel.c,$1)) \
	$(foreach isa,$(ISAS),$(patsubst %.kernel.c,$(BUILD)/%.$(isa).o,$(filter %.kernel.c,$1)))
LIB_OBJECTS := $(call objects,$(filter-out $(FRONT_SOURCES),$(SOURCES)))
FRONT_OBJECTS := $(call objects,$(FRONT_SOURCES))
# Every module, with its private names: what the program and the tests link.
CORE := $(BUILD)/libcore.a
PROGRAM := $(BUILD)/specklefs

.PHONY: all run clean
.DELETE_ON_ERROR:
all: $(PROGRAM)

$(PROGRAM): $(FRONT_OBJECTS) $(CORE)
	@echo '  LD $@'; $(if $(V),set -x;) $(CC) $(ALL_LDFLAGS) -o $@ $^ $(LIBS)

$(CORE): $(LIB_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

# compile(extra flags). V=1 shows the command.
compile = @mkdir -p $(@D); echo '  CC $@'; $(if $(V),set -x;) \
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) $1 -MMD -MP -c -o $@ $<

$(BUILD)/%.o: %.c
	$(call compile)

define kernel_rule
$(BUILD)/%.$1.o: %.kernel.c
	$$(call compile,-O3 -ffp-contract=fast -DSFS_ISA=$1 $(ISA_FLAGS_$1) $$(KERNEL_FLAGS))
endef
$(foreach isa,$(ISAS),$(eval $(call kernel_rule,$(isa))))

run:
	@.ci/need build
	@$(MAKE) --no-print-directory -j$(JOBS) all
	@mkdir -p mnt 2>/dev/null || true
	$(PROGRAM) mount mnt
	@echo 'Mounted. Open mnt/default/translate/png/ for the images, mnt/README.txt for the names.'
	@echo 'To unmount: fusermount3 -u mnt'

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard src/*.mk src/*/*.mk tests/*.mk tests/*/*.mk))
-include $(shell find $(BUILD)/src $(BUILD)/tests -name '*.d' 2>/dev/null)
