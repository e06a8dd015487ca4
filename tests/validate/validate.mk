# `make validate` reruns the paper. VALIDATE_ARGS=--help lists its options.
AT_POINTS := $(BUILD)/tests/validate/at_points

$(AT_POINTS): %: %.o $(CORE)
	@$(CC) $(ALL_LDFLAGS) -o $@ $^ $(LIBS)

test-programs: $(AT_POINTS)

.PHONY: validate
validate:
	@.ci/need build test
	@$(MAKE) --no-print-directory -j$(JOBS) all $(AT_POINTS)
	@SPECKLEFS=$(abspath $(PROGRAM)) PYTHONPATH=tests/e2e $(PYTHON) tests/validate/validate.py \
		$(VALIDATE_ARGS)

# bench_mc.py counts samples with it too.
$(BENCH_PROGRAMS): | $(AT_POINTS)
