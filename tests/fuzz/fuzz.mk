# Each tests/fuzz/fuzz_X.c is a libFuzzer target, with small seeds in tests/fuzz/seeds/X/.
# `make fuzz` runs each for FUZZ_SECONDS; ONLY=config runs one. What they find on the way, and any
# input that fails, stays under $(BUILD)/fuzz.
FUZZ_SECONDS ?= 4
FUZZ_CC ?= clang
FUZZERS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_$(or $(ONLY),*).c))

.PHONY: fuzz $(FUZZERS:%=run-fuzzer-%)
fuzz:
	@.ci/need build fuzz
	@$(MAKE) --no-print-directory -j$(JOBS) BUILD=$(BUILD)/fuzz CC='$(FUZZ_CC)' WARNINGS= \
		KERNEL_FLAGS='-O1 -fno-sanitize=undefined,fuzzer-no-link' \
		CFLAGS='-O1 -gline-tables-only' SANITIZE=address,undefined,fuzzer-no-link \
		$(FUZZERS:%=run-fuzzer-%)

# Instrumented code is slow to compile, so the layers above the parsers are left out.
$(BUILD)/libparsers.a: $(filter-out $(addprefix $(BUILD)/src/,assess/% cache/% tree/%),$(LIB_OBJECTS))
	@rm -f $@
	@$(AR) rcs $@ $^

$(FUZZERS:%=$(BUILD)/tests/fuzz/fuzz_%): %: %.o $(BUILD)/libparsers.a
	@$(CC) $(ALL_LDFLAGS) -fsanitize=fuzzer -o $@ $^ $(LIBS)

$(FUZZERS:%=run-fuzzer-%): run-fuzzer-%: $(BUILD)/tests/fuzz/fuzz_%
	@mkdir -p $(BUILD)/corpus/$*
	@$< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=60 -artifact_prefix=$(BUILD)/$*- \
		$(BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$*) > $(BUILD)/$*.log 2>&1 || \
		{ tail -n 60 $(BUILD)/$*.log; exit 1; }
	@echo "fuzz $*: $$(tail -n 1 $(BUILD)/$*.log)"
