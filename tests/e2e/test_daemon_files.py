"""The mount behaves as a read-only filesystem should."""

import concurrent.futures
import errno
import json
import mmap
import os
import shutil
import subprocess

import pytest

import harness
from daemon_support import FRAME, remount, stored

FOLDER = "size=48x40/translate,frames=2"


def test_opening_never_renders(mount):
    open(mount / FRAME, "rb").close()
    assert mount.status()["renders"] == 0
    assert stored(mount) == []


@pytest.mark.sanitize
def test_reads_in_any_order_match_the_size(mount):
    path = "size=700x500/sine/float/frame_0002.npy"
    wanted = harness.cat(path)
    for _ in ("rendered", "from the disk"):
        with open(mount / path, "rb", buffering=0) as file:
            assert os.fstat(file.fileno()).st_size == len(wanted)
            for offset in (len(wanted) - 7, len(wanted), len(wanted) + 9, 1_300_001, 65535, 0):
                assert os.pread(file.fileno(), 70_000, offset) == wanted[offset:][:70_000]
            assert file.read() == wanted
        remount(mount)


@pytest.mark.parametrize("flags", [mmap.MAP_SHARED, mmap.MAP_PRIVATE])
def test_mmap(mount, flags):
    with open(mount / FRAME, "rb") as file:
        view = mmap.mmap(file.fileno(), 0, flags, mmap.PROT_READ)
    with view:
        assert view[:] == harness.cat(FRAME)


def test_changes_get_erofs(mounted):
    mount = mounted(args=["-o", "rw"])
    frame, new = mount / FRAME, mount / "new"
    changes = [
        lambda: open(frame, "r+b"),
        lambda: open(new, "wb"),
        lambda: os.truncate(frame, 0),
        lambda: os.setxattr(frame, "user.note", b""),
        lambda: frame.chmod(0o644),
        lambda: frame.rename(new),
        lambda: os.utime(frame),
        frame.unlink,
        new.mkdir,
    ]
    for change in changes:
        with pytest.raises(OSError) as caught:
            change()
        assert caught.value.errno == errno.EROFS


@pytest.mark.threads
@pytest.mark.sanitize
def test_readers_formats_and_spellings_share_one_render(mount):
    paths = [
        f"{name}/translate/{kind}/frame_0001.{kind}"
        for name in ("size=300x300,radius=0.5", "radius=.50,size=300x300")
        for kind in ("png", "tif", "bmp")
    ]
    with concurrent.futures.ThreadPoolExecutor(12) as pool:
        files = list(pool.map(mount.read, paths * 2))
    assert mount.status()["renders"] == 1
    assert files == [harness.cat(path) for path in paths[:3]] * 4
    assert len(stored(mount)) == 3


def test_reading_in_order_renders_only_what_is_read(mount):
    for frame in range(4):
        mount.read(f"size=64x64/translate/png/frame_{frame:04d}.png")
    assert mount.status()["renders"] == len(stored(mount)) == 4


@pytest.mark.sanitize
def test_a_refused_frame_fails_its_read_with_a_cause(mount):
    with pytest.raises(OSError) as caught:
        mount.read("size=64x64/sine,amplitude=20/png/frame_0010.png")
    assert caught.value.errno in (errno.EINVAL, errno.EIO)
    assert "fold" in mount.errors()
    assert stored(mount) == []


def test_a_listing_gives_the_inode_numbers_of_stat(mount):
    listed = list(os.scandir(mount / "default/static,frames=299/png"))
    assert len({entry.inode() for entry in listed}) == 300
    assert all(entry.inode() == entry.stat().st_ino for entry in listed)


def test_inode_numbers_and_times_survive_a_remount(mount):
    before = (mount / FRAME).stat()
    remount(mount)
    after = (mount / FRAME).stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert os.statvfs(mount).f_flag & os.ST_RDONLY


@pytest.mark.sanitize
def test_live_files_are_fresh_and_never_torn(mount):
    with open(mount / "status.json", "rb", buffering=0) as file:
        start = file.read(10)
        mount.read(FRAME)
        assert json.loads(start + file.read())["renders"] == 0
        file.seek(0)
        assert json.loads(file.read())["renders"] == 1
    with pytest.raises(OSError):
        (mount / "sigma=-1").stat()
    assert (mount / "errors.log").stat().st_size == len(mount.read("errors.log")) > 0


COPIERS = {
    "cp": 'cp -r "$1/." .',
    "rsync": 'rsync -a "$1/" .',
    "tar": 'tar -C "$1" -cf - . | tar -xf -',
    "find": 'to=$PWD; cd "$1"; find . -type f -exec install -D {} "$to/{}" ";"',
}


def walk(folder):
    for name in harness.ls(folder):
        path = f"{folder}/{name.rstrip('/')}"
        yield from walk(path) if "." not in name else [path]


@pytest.fixture(scope="module")
def originals():
    return {os.path.relpath(path, FOLDER): harness.cat(path) for path in walk(FOLDER)}


@pytest.mark.parametrize("tool", COPIERS)
def test_copies_from_a_cold_cache_equal_cat(mount, tmp_path, originals, tool):
    assert shutil.which(tool)
    line = ["bash", "-eo", "pipefail", "-c", COPIERS[tool], "copy", mount / FOLDER]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, check=True)
    files = (path for path in tmp_path.rglob("*") if path.is_file())
    assert {str(path.relative_to(tmp_path)): path.read_bytes() for path in files} == originals
    assert len(originals) > 20 and done.stderr == b""
