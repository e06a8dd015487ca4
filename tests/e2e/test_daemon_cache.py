"""The disk cache, through the mount and `specklefs cache`."""

import concurrent.futures
import contextlib
import ctypes
import itertools
import os
import random
import select
import shutil
import stat
import subprocess
import threading
import time

import pytest

import harness
from daemon_support import FRAME, disk_usage, entries, evict_pages, flip_bit, remount, stored

LARGE = "size=800x600/translate/float/frame_0001.npy"


def frame(number):
    return f"size=300x300,radius=4/translate,frames=99/png/frame_{number:04d}.png"


def chore(action, cache, status=0):
    lines = harness.run("cache", action, cache=cache, status=status).stdout.splitlines()
    return dict(line.split(": ") for line in lines)


@pytest.mark.sanitize
@pytest.mark.parametrize("ending", ["SIGTERM", "fusermount3"])
def test_the_cache_survives_a_remount(mount, ending):
    first = mount.read(LARGE)
    if ending == "SIGTERM":
        assert mount.stop() == 0
    else:
        subprocess.run(["fusermount3", "-uz", mount], check=True)
        assert mount.process.wait(harness.PATIENCE) == 0
    mount.start()
    assert mount.read(LARGE) == first
    status = mount.status()
    assert (status["renders"], status["cache_hits"]) == (0, 1)
    assert len(first) < status["cache_bytes"] < len(first) + 8192


DAMAGE = {
    "truncated": lambda path: os.truncate(path, path.stat().st_size // 2),
    "emptied": lambda path: os.truncate(path, 0),
    "other version": lambda path: flip_bit(path, 8),
    "first block": lambda path: flip_bit(path, 5000),
    "last byte": lambda path: flip_bit(path, path.stat().st_size - 1),
    "deleted": os.unlink,
}


@pytest.mark.sanitize
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_rendered_again(mount, damage):
    wanted = mount.read(LARGE)
    remount(mount)
    DAMAGE[damage](*entries(mount.cache))
    assert mount.read(LARGE) == wanted
    assert mount.status()["renders"] == 1
    assert len(stored(mount)) == 1
    assert chore("verify", mount.cache)["damaged"] == "0"


@pytest.mark.parametrize("damage", ["truncated", "last byte", "deleted"])
def test_damage_under_an_open_file(mount, damage):
    wanted = mount.read(LARGE)
    remount(mount)
    with open(mount / LARGE, "rb", buffering=0) as file:
        start = file.read(100)
        DAMAGE[damage](*entries(mount.cache))
        assert start + file.read() == wanted


def test_the_least_recently_used_is_evicted(mounted):
    mount = mounted("[specklefs]\ncache_size = 400K\n")  # holds four
    for number in (0, 1, 2, 3, 0, 4, 5):  # the kernel answers the second read of 0 by itself
        mount.read(frame(number))
        stored(mount)
        assert disk_usage(mount.cache) <= 400 * 1024
    remount(mount)
    for number in (0, 3, 4, 5):
        mount.read(frame(number))
    assert mount.status()["renders"] == 0
    mount.read(frame(1))
    assert mount.status()["renders"] == 1


@pytest.mark.parametrize("setting", ["cache_size = 0", "cache_size = 8K", "cache_floor = 900T"])
def test_what_does_not_fit_is_served_but_not_stored(mounted, setting):
    mount = mounted(f"[specklefs]\n{setting}\n")
    assert mount.read(FRAME) == harness.cat(FRAME)
    assert stored(mount) == []
    assert ("cache_floor" in mount.errors()) == ("floor" in setting)


@pytest.mark.sanitize
def test_a_vanished_cache_still_serves_and_comes_back(mount):
    mount.read(frame(0))
    stored(mount)
    shutil.rmtree(mount.cache)
    mount.cache.write_text("in the way")
    assert mount.read(frame(1)) == harness.cat(frame(1))
    harness.wait_for(lambda: "Not a directory" in mount.errors())
    mount.cache.unlink()
    evict_pages(mount / frame(0))
    assert mount.read(frame(0)) == harness.cat(frame(0))
    mount.read(frame(2))
    assert stored(mount)


def test_the_cache_is_private(mounted):
    before = os.umask(0)
    try:
        mount = mounted()
    finally:
        os.umask(before)
    mount.read(FRAME)
    assert stored(mount)
    for path in (mount.cache, *mount.cache.rglob("*")):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0


def test_only_our_own_files_are_removed(mounted, tmp_path):
    ours = tmp_path / "specklefs-entries"
    ours.mkdir()
    theirs = [tmp_path / "thesis.tex", tmp_path / f"{'0' * 32}.sfs", ours / "notes.tmp"]
    for path in theirs:
        path.write_bytes(bytes(500_000))
    (ours / f"{'1' * 32}.sfs").symlink_to(theirs[0])
    mode = tmp_path.stat().st_mode
    mount = mounted("[specklefs]\ncache_size = 200K\n", cache=tmp_path)
    for number in range(5):
        mount.read(frame(number))
        mount.status()
    assert mount.stop() == 0
    assert chore("clear", tmp_path)["removed"] == "2"
    assert [path.read_bytes() for path in theirs] == [bytes(500_000)] * 3
    assert [path.name for path in entries(tmp_path)] == [f"{'1' * 32}.sfs"]
    assert tmp_path.stat().st_mode == mode


@pytest.mark.sanitize
def test_stats_verify_and_clear(mount):
    assert chore("stats", mount.folder / "none")["entries"] == "0"
    assert not (mount.folder / "none").exists()
    for number in range(3):
        mount.read(frame(number))
    flip_bit(stored(mount)[0], 9000)
    stats = chore("stats", mount.cache)
    assert (stats["entries"], int(stats["bytes"])) == ("3", mount.status()["cache_bytes"])
    assert chore("verify", mount.cache, status=1)["damaged"] == "1"
    assert chore("verify", mount.cache)["entries"] == "2"
    assert chore("clear", mount.cache)["removed"] == "2"
    assert mount.status()["cache_bytes"] == 0
    assert "stats, verify or clear" in harness.run("cache", "purge", status=2).stderr


@pytest.mark.threads
def test_two_daemons_and_a_command_share_a_cache(mounted, tmp_path):
    one, two = (mounted("[specklefs]\ncache_size = 1M\n", cache=tmp_path) for _ in range(2))
    wanted = [harness.cat(frame(number)) for number in range(24)]
    one.read(frame(0))
    harness.cat(frame(1), cache=tmp_path)
    stored(one)
    assert [two.read(frame(0)), two.read(frame(1))] == wanted[:2]
    assert two.status()["renders"] == 0

    def read_all(seed):
        mount = (one, two)[seed % 2]
        for number in random.Random(seed).sample(range(24), 24):
            assert mount.read(frame(number)) == wanted[number]
            evict_pages(mount / frame(number))

    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        list(pool.map(read_all, range(6)))
    assert one.errors() == two.errors() == ""
    assert one.stop() == two.stop() == 0
    assert 0 < disk_usage(tmp_path) <= 1 << 20
    assert chore("verify", tmp_path)["damaged"] == "0"


def read_until_killed(mount, wanted, wrong):
    """A read that the kill cuts short is fine, if the next one fails; an early end is not."""
    with contextlib.suppress(OSError):
        for path in itertools.cycle(wanted):
            with open(mount / path, "rb", buffering=0) as file:
                while (offset := file.tell()) < len(wanted[path]):
                    piece = file.read(1 << 18)
                    if not piece or not wanted[path].startswith(piece, offset):
                        return wrong.append((path, offset, len(piece)))


@contextlib.contextmanager
def new_files(cache):
    """A file that becomes readable when a draft is made."""
    libc, in_create = ctypes.CDLL(None), 0x100
    with open(libc.inotify_init(), "rb") as events:
        folder = bytes(cache / "specklefs-entries")
        assert libc.inotify_add_watch(events.fileno(), folder, in_create) >= 0
        yield events


def test_200_kills_leave_no_wrong_byte_and_no_draft(mounted):
    """Every other kill is aimed at the writing of an entry, which chance alone seldom hits."""
    paths = [f"size=400x400,radius=30/translate/float/frame_{k:04d}.npy" for k in range(11)]
    wanted = {path: harness.cat(path) for path in paths}
    mount = mounted("[specklefs]\ncache_size = 5M\n")  # holds four
    chance, wrong, kills, kills_in_a_write = random.Random(4), [], 0, 0
    while kills < 200 or kills_in_a_write < 5:
        order = {path: wanted[path] for path in chance.sample(paths, len(paths))}
        reader = threading.Thread(target=read_until_killed, args=(mount, order, wrong))
        with new_files(mount.cache) as events:
            reader.start()
            if kills % 2:
                assert select.select([events], [], [], harness.PATIENCE)[0]
            time.sleep(chance.uniform(0, 0.0005 if kills % 2 else 0.02))
            mount.kill()
        reader.join()
        kills += 1
        in_a_write = bool(entries(mount.cache, "tmp"))
        kills_in_a_write += in_a_write
        mount.start()
        assert not wrong and not entries(mount.cache, "tmp") and kills < 1000
        assert disk_usage(mount.cache) <= mount.status()["cache_bytes"] <= 5 << 20
        assert not in_a_write or chore("verify", mount.cache)["damaged"] == "0"
    print(f"{kills} kills, {kills_in_a_write} in a write")
    assert {path: mount.read(path) for path in paths} == wanted
