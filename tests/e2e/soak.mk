# The daemon's tests that are long, or need root or Samba.
.PHONY: test-soak
test-soak:
	@.ci/need build test soak
	@$(MAKE) --no-print-directory -j$(JOBS) all
	@$$([ "$$(id -u)" -eq 0 ] || echo sudo) env SPECKLEFS=$(abspath $(PROGRAM)) \
		$(PYTHON) -B -m pytest -c .pytest.ini -q -n 2 tests/e2e/soak_*.py
