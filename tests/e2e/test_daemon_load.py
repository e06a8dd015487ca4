"""Many readers, long renders, and readers that die. The long renders here never end, so whatever
waited for one would fail the test, however slow the machine."""

import concurrent.futures
import hashlib
import os
import random
import signal
import subprocess
import sys

import pytest

import harness
from daemon_support import FRAME, NO_TIME_LIMIT, disk_usage, endless, entries, memory, pending
from daemon_support import readers, reload, remount, stored

pytestmark = pytest.mark.threads


def test_all_else_goes_on_during_long_renders(mounted):
    mount = mounted(NO_TIME_LIMIT, threads=1)
    wanted = mount.read(FRAME)
    remount(mount)
    with readers(mount, map(endless, range(40))):
        harness.wait_for(lambda: sum(pending(mount)) == 40, "the renders")
        assert "png" in os.listdir(mount / "default/star")
        assert (mount / "default/star/png/frame_0003.png").stat().st_size > 512 * 512
        assert mount.read(FRAME) == wanted
        short = "size=100x100/sine/png/frame_0002.png"
        assert mount.read(short) == harness.cat(short)


@pytest.mark.sanitize
@pytest.mark.parametrize("flags", [(), ("iflag=direct",)], ids=["buffered", "direct"])
def test_killed_readers_die_and_their_renders_are_dropped(mounted, flags):
    mount = mounted(NO_TIME_LIMIT, threads=1)
    with readers(mount, map(endless, range(16)), *flags) as processes:
        harness.wait_for(lambda: sum(pending(mount)) == 16, "the renders")
    assert {process.returncode for process in processes} == {-signal.SIGKILL}
    harness.wait_for(lambda: pending(mount) == (0, 0), "the renders to be dropped")
    assert (mount.status()["renders"], mount.errors(), stored(mount)) == (0, "", [])


def is_blocked(process):
    with open(f"/proc/{process.pid}/status") as status:
        return "State:\tD" in status.read()


def hold_the_budget(mounted):
    """A mount in which one endless render keeps every large one waiting."""
    mount = mounted(NO_TIME_LIMIT + "render_memory = 1M\n", threads=1)
    return mount, readers(mount, [endless(size="1024x1024")])


READER = """
import ctypes, hashlib, os, signal, sys
signal.signal(signal.SIGUSR1, lambda *_: None)
file, buffer = os.open(sys.argv[1], os.O_RDONLY), ctypes.create_string_buffer(1 << 20)
read = ctypes.CDLL(None).read  # unlike os.read, it does not try again after EINTR
print(flush=True)
count = read(file, buffer, len(buffer))
print(hashlib.sha256(buffer.raw[:count]).hexdigest() if count > 0 else count)
"""


def test_a_reader_outlives_signals_and_the_death_of_another(mounted):
    mount, blocker = hold_the_budget(mounted)
    with blocker as (blocking,):
        harness.wait_for(lambda: pending(mount) == (1, 0))
        with readers(mount, [FRAME]) as (first,):
            harness.wait_for(lambda: pending(mount) == (1, 1))
            line = [sys.executable, "-c", READER, mount / FRAME]
            second = subprocess.Popen(line, stdout=subprocess.PIPE, text=True)
            second.stdout.readline()
            harness.wait_for(lambda: is_blocked(second), "the second reader")
            second.send_signal(signal.SIGUSR1)
        assert first.returncode == -signal.SIGKILL and blocking.poll() is None
    digest = second.communicate(timeout=harness.PATIENCE)[0].strip()
    assert digest == hashlib.sha256(harness.cat(FRAME)).hexdigest()


def test_renders_wait_for_memory_and_small_ones_pass(mounted):
    mount = mounted(NO_TIME_LIMIT + "render_memory = 100M\n", threads=1)
    large = [endless(number, size="2048x2048") for number in range(4)]  # 40 MiB each, with the sums
    with readers(mount, large):
        harness.wait_for(lambda: pending(mount) == (2, 2), "two renders, and two that wait")
        assert mount.read(FRAME) == harness.cat(FRAME)
        reload(mount, NO_TIME_LIMIT + "render_memory = 150M\n")
        harness.wait_for(lambda: pending(mount) == (3, 1), "a third render")


def test_open_files_give_their_memory_back(mounted):
    mount = mounted("[specklefs]\nrender_memory = 32M\n")
    folder = mount / "size=512x512/translate,frames=100/truth"  # 2 MB each
    files, marks = [], []
    for path in sorted(folder.glob("displacement_*.flo")):
        files.append(open(path, "rb", buffering=0))
        files[-1].read(10)
        mount.status()
        marks.append(memory(mount))
    assert marks[99] - marks[49] < 50 << 20
    files[3].seek(0)
    assert files[3].read() == harness.cat(os.path.relpath(files[3].name, mount))
    assert mount.status()["renders"] == 100
    for file in files:
        file.close()


RANDOM_READER = """
import mmap, os, random, sys
mount, copies, chance = sys.argv[1], sys.argv[2], random.Random(sys.argv[3])
for _ in range(12):
    name = chance.choice(sys.argv[4:])
    with open(f"{copies}/{name.replace('/', '_')}", "rb") as copy:
        wanted = copy.read()
    with open(f"{mount}/{name}", "rb") as file:
        view = chance.random() < 0.5 and mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
        for _ in range(4):
            at, size = chance.randrange(len(wanted)), chance.randrange(1, 200_000)
            got = view[at : at + size] if view else os.pread(file.fileno(), size, at)
            assert got == wanted[at : at + size], (name, at, size)
        if view:
            view.close()
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
"""


def test_64_readers_over_a_cache_a_tenth_of_their_files(mounted, tmp_path):
    kinds = ["png/frame_%04d.png", "tif/frame_%04d.tif", "truth/displacement_%04d.flo"]
    names = [
        f"size=320x256,radius=6,bits=16/sine,frames=20/{kind % frame}"
        for kind in kinds
        for frame in range(1, 21)
    ]
    copies = {tmp_path / name.replace("/", "_"): harness.cat(name) for name in names}
    total = sum(path.write_bytes(data) for path, data in copies.items())
    mount = mounted(f"[specklefs]\ncache_size = {total // 10}\n")

    def read(seed):
        line = [sys.executable, "-S", "-c", RANDOM_READER, mount, tmp_path, str(seed), *names]
        subprocess.run(line, check=True, timeout=harness.PATIENCE)

    with concurrent.futures.ThreadPoolExecutor(64) as pool:
        list(pool.map(read, range(64)))
    assert mount.status()["cache_hits"] > 0 and mount.errors() == ""
    assert mount.stop() == 0
    assert entries(mount.cache) and disk_usage(mount.cache) <= total // 10


def test_reloads_among_readers_never_mix_versions(mounted):
    texts = [f"[set lab]\nsize = 400x300\nradius = 8\nseed = {seed}\n" for seed in (1, 2)]
    name = "translate/float/frame_0001.npy"
    versions = {harness.cat(f"size=400x300,radius=8,seed={seed}/{name}") for seed in (1, 2)}
    mount = mounted(texts[0])
    done = []

    def read(seed):
        chance = random.Random(seed)
        while not done:
            with open(mount / "lab" / name, "rb", buffering=0) as file:
                start = file.read(chance.randrange(900_000))
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
                assert start + file.read() in versions

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        results = pool.map(read, range(4))
        try:
            for turn in range(1, 21):
                reload(mount, texts[turn % 2])
        finally:
            done.append(True)
        list(results)
