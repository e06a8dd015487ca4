"""Starting, reloading and stopping."""

import errno
import os
import pathlib
import signal
import socket
import subprocess

import pytest

import harness
from daemon_support import FRAME, NO_TIME_LIMIT, endless, holders, pending, readers, reload

LAB = "[set lab]\nsize = 400x300\nseed = 1\n[set other]\nsize = 40x30\n"
IMAGE = "lab/translate/float/frame_0001.npy"


@pytest.mark.sanitize
def test_mount_returns_once_it_answers(tmp_path):
    (tmp_path / "my mnt").mkdir()
    (tmp_path / "lab.ini").write_text(LAB)
    options = {"cwd": tmp_path, "config": "lab.ini", "cache": tmp_path / "cache"}
    harness.run("mount", "my mnt/", **options)
    try:
        assert (tmp_path / "my mnt" / FRAME).read_bytes() == harness.cat(FRAME)
        assert "already mounted" in harness.run("mount", "my mnt", status=1, **options).stderr
        (tmp_path / "lab.ini").write_text("[set later]\n")
        os.kill(*holders(tmp_path / "cache"), signal.SIGHUP)
        harness.wait_for((tmp_path / "my mnt/later").exists, "the reload")
    finally:
        subprocess.run(["fusermount3", "-uz", tmp_path / "my mnt"], check=True)
    harness.wait_for(lambda: not holders(tmp_path / "cache"), "the daemon to end")


@pytest.mark.sanitize
def test_a_bad_start_says_why_and_mounts_nothing(tmp_path, ini):
    mnt = tmp_path / "mnt"
    mnt.mkdir()
    (tmp_path / "link").symlink_to("mnt/deep")
    (mnt / "lab.ini").touch()
    inside = ini("[set own]\ndisks = mnt/disks.csv\n", "inside.ini")
    refusals = [
        ("make the folder first", [tmp_path / "missing"]),
        ("Not a directory", [inside]),
        ("test.ini:2", [mnt, "--config", ini("[set lab]\nsigam = 1\n")]),
        ("nonsense", [mnt, "-o", "nonsense"]),
        ("threads", [mnt, "-o", "threads=many"]),
        ("inside the mount", [mnt, "--cache", mnt]),
        ("inside the mount", [mnt, "--cache", mnt / "a/b"]),
        ("inside the mount", [mnt, "-o", f"cache={tmp_path}/link/cache"]),
        ("inside the mount", [mnt, "--config", mnt / "lab.ini"]),
        ("inside the mount", [mnt, "--config", inside]),
    ]
    for cause, args in refusals:
        assert cause in harness.run("mount", *args, status=2).stderr
    assert os.listdir(mnt) == ["lab.ini"]


def test_the_mount_is_closed_to_others_by_default(mount):
    mounts = pathlib.Path("/proc/self/mounts").read_text().splitlines()
    (fields,) = (line.split() for line in mounts if f" {mount.path} " in line)
    assert fields[2] == "fuse.specklefs" and "allow_other" not in fields[3]


@pytest.mark.threads
@pytest.mark.sanitize
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_unmounts_in_the_middle_of_renders(mounted, number):
    mount = mounted(NO_TIME_LIMIT + "render_memory = 1M\n", threads=1)
    paths = [endless(seed, size="1024x1024") for seed in range(3)]
    with open(mount / "README.txt"), readers(mount, paths) as processes:
        harness.wait_for(lambda: pending(mount) == (1, 2))
        mount.process.send_signal(number)
        assert mount.process.wait(harness.PATIENCE) == 0
        assert [process.wait(harness.PATIENCE) for process in processes] == [1] * 3
    assert not mount.is_mounted()


def test_a_start_clears_our_dead_mount(mount):
    mount.kill()
    with pytest.raises(OSError) as caught:
        os.statvfs(mount)
    assert caught.value.errno == errno.ENOTCONN
    mount.start()
    assert mount.read(FRAME) == harness.cat(FRAME)
    assert mount.stop() == 0 and not mount.is_mounted()


def test_an_old_daemon_leaves_the_mount_of_a_new_one_alone(mount):
    old = mount.process
    with open(mount / "README.txt"):  # keeps the old one alive
        subprocess.run(["fusermount3", "-uz", mount], check=True)
        mount.start()
        old.terminate()
        assert old.wait(harness.PATIENCE) == 0
    assert mount.read(FRAME) == harness.cat(FRAME)


@pytest.mark.threads
@pytest.mark.sanitize
@pytest.mark.parametrize("change", ["seed = 2", "base = dic-challenge"])
def test_a_reload_changes_what_changed_and_nothing_else(mounted, change):
    mount = mounted(LAB)
    kept = mount / "other/static/png/frame_0000.png"
    old, before, kept_before = mount.read(IMAGE), (mount / IMAGE).stat(), kept.stat()
    folder = os.open(mount / "lab", os.O_RDONLY)
    with open(mount / IMAGE, "rb", buffering=0) as file:
        start = file.read(1000)
        reload(mount, LAB.replace("seed = 1", change))
        assert int((mount / IMAGE).stat().st_mtime) > int(before.st_mtime)
        assert old != mount.read(IMAGE) == harness.cat(IMAGE, config=mount.config)
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        assert start + file.read() == old
    assert kept.stat().st_mtime_ns == kept_before.st_mtime_ns
    assert os.readlink(f"/proc/self/fd/{folder}") == str(mount / "lab")
    os.close(folder)


def test_a_reload_adds_removes_and_resizes(mounted):
    mount = mounted(LAB)
    wanted = harness.cat(IMAGE, config=mount.config)
    assert (mount / "other/static").exists() and not (mount / "new").exists()
    with open(mount / IMAGE, "rb") as unread:
        reload(mount, "[set lab]\nsize = 10x10\n[set new]\n")
        assert unread.read() == wanted
    assert {"new", "other"} & set(os.listdir(mount)) == {"new"}
    assert (mount / "new").exists() and not (mount / "other/static").exists()
    assert (mount / IMAGE).stat().st_size == len(mount.read(IMAGE)) < 1000


@pytest.mark.sanitize
def test_a_bad_file_keeps_the_old_configuration(mounted):
    mount = mounted(LAB)
    wanted = harness.cat(IMAGE, config=mount.config)
    reload(mount, "[set lab]\nsigam = 2\n")
    assert "specklefs.ini:2" in mount.errors()
    assert mount.read(IMAGE) == wanted and mount.status()["reloads"] == 0


def test_an_edited_input_file_shows_at_once(mounted, ini, tmp_path):
    disks = tmp_path / "disks.csv"
    disks.write_text("x,y,radius\n10,10,3\n")
    mount = mounted(ini("[set lab]\nsize = 32x32\ndisks = disks.csv\n"))
    old, before = mount.read(IMAGE), (mount / IMAGE).stat()
    disks.write_text("x,y,radius\n20,10,4\n")
    assert (mount / IMAGE).stat().st_mtime_ns > before.st_mtime_ns
    assert old != mount.read(IMAGE) == harness.cat(IMAGE, config=mount.config)


def test_systemd_hears_of_each_state(mounted, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "notify"))
        manager.settimeout(harness.PATIENCE)
        mount = mounted(env={"NOTIFY_SOCKET": tmp_path / "notify"})
        reload(mount, LAB)
        assert mount.stop() == 0
        states = [manager.recv(99) for _ in range(4)]
    assert states == [b"READY=1", b"RELOADING=1", b"READY=1", b"STOPPING=1"]
