# A sharded export under a real Slurm. It runs as root in namespaces of its own: its network has
# loopback alone, its host is called localhost, and no process outlives it.
.PHONY: test-cluster
test-cluster:
	@.ci/need build test cluster
	@$(MAKE) --no-print-directory -j$(JOBS) all
	@$$([ "$$(id -u)" -eq 0 ] || echo sudo) env SPECKLEFS=$(abspath $(PROGRAM)) \
		unshare --net --uts --pid --mount-proc --kill-child \
		$(PYTHON) -B -m pytest -c .pytest.ini -q tests/cluster
