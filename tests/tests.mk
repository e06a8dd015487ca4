# Unit tests: each tests/unit/test_*.c is a cmocka program; the other sources there are shared.
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(wildcard tests/unit/test_*.c)))
UNIT_SUPPORT := $(BUILD)/tests/unit/libsupport.a

$(UNIT_SUPPORT): $(call objects,$(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c)))
	@mkdir -p $(@D); rm -f $@
	@$(AR) rcs $@ $^

$(UNIT_TESTS): %: %.o $(UNIT_SUPPORT) $(CORE)
	@$(CC) $(ALL_LDFLAGS) -o $@ $^ -lcmocka $(LIBS)

TOOLS_FOR_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/tools/*.c))

.PHONY: test check test-programs bench
test-programs: all $(UNIT_TESTS) $(TOOLS_FOR_TESTS)

test:
	@.ci/need build test
	@$(MAKE) --no-print-directory -j$(JOBS) test-programs
	@$(MAKE) --no-print-directory check

# The tests, with nothing installed first. PYTEST_ARGS narrows the end-to-end ones.
check: test-programs
	@SPECKLEFS=$(abspath $(PROGRAM)) SANITIZE=$(SANITIZE) PYTHON=$(PYTHON) \
		PYTEST_ARGS="$(PYTEST_ARGS)" tests/run $(UNIT_TESTS)

# Each tests/bench/bench_*.py prints one table. ONLY=speed runs bench_speed.py alone.
BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))
$(BENCH_PROGRAMS) $(TOOLS_FOR_TESTS): %: %.o $(CORE)
	@$(CC) $(ALL_LDFLAGS) -o $@ $^ $(LIBS)

bench:
	@.ci/need build test
	@$(MAKE) --no-print-directory -j$(JOBS) all $(BENCH_PROGRAMS)
	@set -e; for script in tests/bench/bench_$(or $(ONLY),*).py; do \
		SPECKLEFS=$(abspath $(PROGRAM)) PYTHONPATH=tests/e2e $(PYTHON) $$script; done

# clang-tidy on one file, for .ci/lint: make tidy-src/base/pool.c
$(addprefix tidy-,$(shell find $(wildcard src tests docs) -name '*.c')): tidy-%:
	@report=$$(clang-tidy --quiet $* -- $(ALL_CPPFLAGS) $(LANGUAGE) 2>&1) || \
		{ echo "$$report"; exit 1; }
