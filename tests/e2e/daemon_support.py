"""What the tests of the daemon share."""

import contextlib
import os
import pathlib
import re
import signal
import subprocess

import harness

FRAME = "size=300x200,bits=16/translate/png/frame_0001.png"

# Sampling to 16 bits takes years, so these renders end only by being dropped.
NO_TIME_LIMIT = "[specklefs]\nmc_time_limit = 0\n"


def endless(number=0, size="256x256"):
    return f"size={size},engine=mc,bits=16,seed={number}/translate/png/frame_0001.png"


def entries(cache, suffix="sfs"):
    return sorted(pathlib.Path(cache).glob(f"specklefs-entries/*.{suffix}"))


def stored(mount):
    """The cache's entries, once all that has been read is among them."""
    harness.wait_for(lambda: mount.status() and not entries(mount.cache, "tmp"), "the cache")
    return entries(mount.cache)


def disk_usage(cache):
    return sum(path.stat().st_size for path in entries(cache) + entries(cache, "tmp"))


def flip_bit(path, offset):
    with open(path, "r+b") as file:
        byte = os.pread(file.fileno(), 1, offset)
        os.pwrite(file.fileno(), bytes([byte[0] ^ 16]), offset)


def remount(mount):
    assert mount.stop() == 0
    mount.start()


def evict_pages(path):
    """Empties the kernel's cache of one file."""
    with open(path, "rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def reload(mount, text):
    """Rewrites the configuration, and returns once the daemon has taken or refused it."""

    def outcomes():
        return len(re.findall("reloaded the|old configuration stays", mount.log.read_text()))

    before = outcomes()
    mount.config.write_text(text, encoding="utf-8")
    mount.process.send_signal(signal.SIGHUP)
    harness.wait_for(lambda: outcomes() > before, "the reload")


def pending(mount):
    """How many renders are under way, and how many wait for their turn."""
    status = mount.status()
    return len(status["rendering"]), status["waiting"]


@contextlib.contextmanager
def readers(mount, paths, *flags):
    """One process for each path, which reads it. They are killed at the end."""
    lines = (["dd", f"if={mount / path}", "of=/dev/null", "bs=64K", *flags] for path in paths)
    processes = [subprocess.Popen(line, stderr=subprocess.DEVNULL) for line in lines]
    try:
        yield processes
    finally:
        for process in processes:
            process.kill()
        for process in processes:
            process.wait(harness.PATIENCE)


def memory(mount, field="VmRSS"):
    """The daemon's resident bytes; VmHWM gives their peak."""
    status = pathlib.Path(f"/proc/{mount.process.pid}/status").read_text()
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", status)[1])


def holders(path):
    """The processes that have `path` among their arguments: a daemon in the background."""
    found = []
    for process in pathlib.Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.fsencode(path) in (process / "cmdline").read_bytes().split(b"\0"):
                found.append(int(process.name))
    return found
