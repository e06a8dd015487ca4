"""The daemon's memory stays flat."""

import os
import subprocess
import time

import harness
from daemon_support import disk_usage, memory

SLACK = 8 << 20
WARM_UP = 3000  # renders, in which the daemon grows from 13 to 25 MB


def forget(mount):
    """Has the kernel forget this mount's unused names, and no others."""
    subprocess.run(["mount", "--internal-only", "--no-canonicalize", "--options-mode=ignore"]
                   + ["-o", "remount,ro,nosuid,nodev", "specklefs", mount], check=True)


def settled_below(mount, limit):
    forget(mount)
    harness.wait_for(lambda: memory(mount) < limit, f"the memory to fall below {limit}")
    time.sleep(1)  # the kernel sends its last FORGETs; only the printed figure needs it
    return memory(mount)


def test_a_million_look_ups(mount):
    root = os.open(mount, os.O_RDONLY)
    os.stat("seed=0", dir_fd=root)
    before = memory(mount)
    for seed in range(1, 1_000_001):
        os.stat(f"seed={seed}", dir_fd=root)
    peak = memory(mount)
    os.close(root)
    after = settled_below(mount, before + SLACK)
    print(f"MB: {before / 1e6:.1f} before, {peak / 1e6:.1f} while known, {after / 1e6:.1f} after")
    assert peak < before + 300 * 1_000_000


def test_10000_renders(mounted):
    """Each has a pattern of its own. The first renders fill the stores that have a fixed size."""
    mount = mounted("[specklefs]\ncache_size = 8M\n")

    def render(seeds):
        for seed in seeds:
            mount.read(f"size=48x48,seed={seed}/translate/png/frame_0001.png")

    render(range(WARM_UP))
    forget(mount)
    before, files = memory(mount), len(os.listdir(f"/proc/{mount.process.pid}/fd"))
    render(range(WARM_UP, WARM_UP + 10_000))
    after = settled_below(mount, before + SLACK)
    print(f"MB: {before / 1e6:.1f} before, {after / 1e6:.1f} after")
    assert mount.status()["renders"] == WARM_UP + 10_000
    assert disk_usage(mount.cache) <= 8 << 20
    harness.wait_for(lambda: len(os.listdir(f"/proc/{mount.process.pid}/fd")) <= files)
