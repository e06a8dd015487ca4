# `make validate` reruns the paper. VALIDATE_ARGS=--help lists its options.
SAMPLE_PIXELS := $(BUILD)/tests/validate/sample_pixels

$(SAMPLE_PIXELS): %: %.o $(CORE)
	@$(CC) $(ALL_LDFLAGS) -o $@ $^ $(LIBS)

test-programs: $(SAMPLE_PIXELS)

.PHONY: validate
validate:
	@.ci/need build test
	@$(MAKE) --no-print-directory -j$(JOBS) all $(SAMPLE_PIXELS)
	@SPECKLEFS=$(abspath $(PROGRAM)) PYTHONPATH=tests/e2e $(PYTHON) tests/validate/validate.py \
		$(VALIDATE_ARGS)
