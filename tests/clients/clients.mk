# Four DIC tools from PyPI, pointed at a real mount. The first run installs them, 5 GB in all.
.PHONY: clients-ready test-clients star-scores
clients-ready:
	@.ci/need build test clients
	@$(MAKE) --no-print-directory -j$(JOBS) all

test-clients: clients-ready
	@SPECKLEFS=$(abspath $(PROGRAM)) $(PYTHON) -m pytest -c .pytest.ini -q -rP -n 2 tests/clients

# The table of docs/dic-tools.md. TOOLS=pyvale runs one.
star-scores: clients-ready
	@SPECKLEFS=$(abspath $(PROGRAM)) PYTHONPATH=tests/e2e $(PYTHON) tests/clients/star.py \
		$(BUILD)/star-scores $(TOOLS)
