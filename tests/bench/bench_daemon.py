"""The daemon's figures: scaling, peak memory, cached reads, and promptness under load."""

import os
import statistics
import time

import harness
from daemon_support import NO_TIME_LIMIT, endless, evict_pages, memory, pending, readers, remount
from daemon_support import stored

ROUNDS = 5
BUFFER = bytearray(1 << 20)


def read_time(path):
    """Seconds to read a file in pieces of 1 MiB."""
    start = time.perf_counter()
    with open(path, "rb", buffering=0) as file:
        while file.readinto(BUFFER):
            pass
    return time.perf_counter() - start


def load_time(path):
    """Seconds to read a whole file into new memory, as an image library does."""
    start = time.perf_counter()
    path.read_bytes()
    return time.perf_counter() - start


def row(name, figure, target, detail):
    print(f"{name:<44}{figure:>10}  {target:<14}{detail}", flush=True)


def scaling():
    times = {"1000x1000": [], "4000x2500": []}
    for _ in range(ROUNDS):
        for size, taken in times.items():
            with harness.Mount() as mount:
                taken.append(read_time(mount / f"size={size},radius=2/sine/png/frame_0005.png"))
    small, large = map(statistics.median, times.values())
    detail = f"1000x1000 in {small * 1e3:.0f} ms, 4000x2500 in {large * 1e3:.0f} ms"
    row("time for ten times the pixels", f"{large / small:.1f} x", "at most 12", detail)


def peak_memory(mount, path):
    seconds, size, peak = read_time(path), path.stat().st_size, memory(mount, "VmHWM")
    detail = f"{peak / 1e6:.0f} MB for a file of {size / 1e6:.0f} MB, read in {seconds:.1f} s"
    row("16384x16384 PNG: peak over its size", f"{(peak - size) / 1e6:.0f} MB", "under 512", detail)


def cached_read(mount, path, name, timer, from_disk=False):
    (entry,) = stored(mount)
    with open(entry) as file:
        os.fsync(file)  # only clean pages can be evicted
    times = {entry: [], path: []}
    for _ in range(ROUNDS):
        remount(mount)
        for file, taken in times.items():
            if from_disk:
                evict_pages(entry)
            taken.append(timer(file))
        assert mount.status()["renders"] == 0
    direct, mounted = (path.stat().st_size / 1e6 / statistics.median(t) for t in times.values())
    detail = f"{mounted:.0f} MB/s through the mount, {direct:.0f} directly"
    target = "at least 0.5" if from_disk else ""
    row(f"cached read, {name}", f"{mounted / direct:.2f} x", target, detail)


def stat_under_load():
    """Every name is new, so that the kernel must ask the daemon for each of its four parts."""
    with harness.Mount(NO_TIME_LIMIT) as mount, readers(mount, map(endless, range(32))):
        harness.wait_for(lambda: sum(pending(mount)) == 32, "the renders")
        times = []
        for seed in range(1000):
            start = time.perf_counter()
            os.stat(f"{mount.path}/seed={seed}/star/png/frame_0001.png")
            times.append(1e3 * (time.perf_counter() - start))
            time.sleep(0.001)
    slow = statistics.quantiles(times, n=100)[98]
    detail = f"median {statistics.median(times):.2f} ms"
    row("stat while 32 renders wait, 99th percentile", f"{slow:.2f} ms", "at most 10", detail)


def main():
    print("\nThe daemon, with 2 threads")
    row("", "measured", "target", "")
    scaling()
    with harness.Mount() as mount:
        path = mount / "size=16384x16384/translate/png/frame_0005.png"
        peak_memory(mount, path)
        remount(mount)
        cached_read(mount, path, "from the disk", read_time, from_disk=True)
        cached_read(mount, path, "entry in memory, whole", load_time)
        cached_read(mount, path, "entry in memory, in pieces", read_time)
    stat_under_load()


if __name__ == "__main__":
    main()
