"""The daemon among the system's own tools. These tests need root."""

import contextlib
import os
import pathlib
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile

import pytest

import harness
from daemon_support import FRAME, disk_usage, entries, flip_bit, holders, remount, stored

NOBODY = pwd.getpwnam("nobody")
AS_NOBODY = {"user": NOBODY.pw_uid, "group": NOBODY.pw_gid, "extra_groups": []}


def frame(number):
    return f"size=400x400,radius=4/translate,frames=99/png/frame_{number:04d}.png"


def sh(*line, check=True, **options):
    done = subprocess.run(line, capture_output=True, timeout=harness.PATIENCE, **options)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def public():
    """A folder that every user may enter, with a copy of the program."""
    with tempfile.TemporaryDirectory(prefix="specklefs-") as name:
        os.chmod(name, 0o755)
        shutil.copy(harness.PROGRAM, f"{name}/specklefs")
        yield pathlib.Path(name)


@pytest.fixture
def tiny(tmp_path):
    sh("mount", "-t", "tmpfs", "-o", "size=1M", "tiny", tmp_path)
    yield tmp_path
    sh("umount", "--lazy", tmp_path)


@pytest.mark.parametrize("floor", [0, 400_000])
def test_a_cache_on_a_tiny_disk(tiny, mounted, floor):
    mount = mounted(f"[specklefs]\ncache_floor = {floor}\n", cache=tiny)
    too_large = "size=400x400/static/float/frame_0000.npy"
    for path in [*map(frame, range(12)), too_large]:
        assert mount.read(path) == harness.cat(path)
        assert stored(mount)
        assert shutil.disk_usage(tiny).free >= floor
    assert "too full" in mount.errors()
    assert disk_usage(tiny) > (1 << 20) - floor - 200_000


def test_a_full_disk_still_serves(tiny, mounted):
    with contextlib.suppress(OSError):
        (tiny / "filler").write_bytes(bytes(2 << 20))
    mount = mounted("[specklefs]\ncache_floor = 0\n", cache=tiny)
    assert mount.read(FRAME) == harness.cat(FRAME)
    assert stored(mount) == [] and "too full" in mount.errors()
    (tiny / "filler").unlink()
    mount.read(frame(0))
    assert len(stored(mount)) == 1


def test_a_read_only_cache_still_serves(tiny, mounted):
    mount = mounted("[specklefs]\ncache_floor = 0\n", cache=tiny)
    wanted = [mount.read(frame(0)), mount.read(frame(1)), harness.cat(frame(2))]
    assert mount.stop() == 0
    flip_bit(entries(tiny)[0], 100_000)
    sh("mount", "-o", "remount,ro", tiny)
    mount.start()
    assert [mount.read(frame(number)) for number in range(3)] == wanted
    assert mount.status()["renders"] == 2 and "Read-only" in mount.errors()


def test_a_cache_of_another_user_is_not_trusted(mount):
    mount.read(FRAME)
    stored(mount)
    os.chown(mount.cache / "specklefs-entries", NOBODY.pw_uid, -1)
    remount(mount)
    mount.read(FRAME)
    assert mount.status()["renders"] == 1 and "another user" in mount.errors()
    assert "entries: 1" in harness.run("cache", "verify", cache=mount.cache).stdout


@pytest.mark.parametrize("args", [[], ["-o", "allow_other"]])
def test_others_get_in_only_when_asked(mounted, args):
    mount = mounted(args=args)
    mount.folder.chmod(0o755)
    done = sh("cat", mount / FRAME, check=False, **AS_NOBODY)
    assert done.stdout == (harness.cat(FRAME) if args else b"")


@contextlib.contextmanager
def from_fstab(public, options):
    """mount(8) gives its helpers the standard PATH, so the type names the program in full."""
    mnt, config = public / "mnt", public / "lab.ini"
    mnt.mkdir()
    config.write_text("[set lab]\nsize = 64x48\n")
    config.chmod(0o644)
    line = f"{public}/specklefs#{config} {mnt} fuse {options},cache={public}/cache,threads=2 0 0\n"
    (public / "fstab").write_text(line)
    sh("mount", "--fstab", public / "fstab", mnt)
    try:
        path = "lab/sine/png/frame_0003.png"
        assert (mnt / path).read_bytes() == harness.cat(path, config=config)
        yield holders(config)[0]
    finally:
        sh("umount", "--lazy", mnt)
    harness.wait_for(lambda: not holders(config), "the daemon to end")
    assert len(entries(public / "cache")) == 1


def test_an_fstab_line(public):
    with from_fstab(public, "defaults,ro,nofail,noauto,x-systemd.automount") as daemon:
        assert os.stat(f"/proc/{daemon}").st_uid == 0


def test_running_without_privileges(public):
    (public / "cache").mkdir()
    os.chown(public / "cache", NOBODY.pw_uid, -1)
    with from_fstab(public, "ro,allow_other,setuid=nobody,drop_privileges") as daemon:
        status = pathlib.Path(f"/proc/{daemon}/status").read_text()
        assert f"Uid:\t{NOBODY.pw_uid}\t" in status and f"CapEff:\t{0:016d}" in status


def test_a_user_mounts_or_is_told_why_not(public):
    """Which of the two depends on the mode of this machine's /dev/fuse."""
    for name in ("mnt", "cache"):
        (public / name).mkdir()
        os.chown(public / name, NOBODY.pw_uid, -1)
    options = {"env": {"HOME": str(public), "PATH": os.defpath}, "cwd": public, **AS_NOBODY}
    done = sh("./specklefs", "mount", "mnt", "--cache", "cache", check=False, **options)
    if os.stat("/dev/fuse").st_mode & 0o006 != 0o006:
        assert done.returncode == 1 and b"only root can mount" in done.stderr
        return
    try:
        assert sh("cat", f"mnt/{FRAME}", **options).stdout == harness.cat(FRAME)
    finally:
        sh("fusermount3", "-uz", "mnt", **options)


@pytest.mark.parametrize("scope", ["system", "user"])
def test_the_units_pass_systemd_analyze(tmp_path, scope):
    text = (harness.REPO / "systemd" / scope / "specklefs.service").read_text()
    assert "Type=notify" in text
    unit = tmp_path / "specklefs.service"
    unit.write_text(text.replace("/usr/bin/specklefs", str(harness.PROGRAM)))
    environment = harness.environment(XDG_RUNTIME_DIR=tmp_path)
    done = sh("systemd-analyze", f"--{scope}", "verify", unit, env=environment)
    assert b"specklefs" not in done.stdout + done.stderr


SAMBA = """
[global]
interfaces = 127.0.0.1
bind interfaces only = yes
smb ports = {port}
disable netbios = yes
disable spoolss = yes
load printers = no
map to guest = Bad User
log file = {state}/log
ncalrpc dir = {state}/rpc
private dir = {state}
lock directory = {state}
state directory = {state}
cache directory = {state}
pid directory = {state}

[speckle]
path = {mount}
read only = yes
guest ok = yes
"""


@contextlib.contextmanager
def samba(mount, state):
    """Gives a function that runs commands of smbclient on the share."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    config = state / "smb.conf"
    config.write_text(SAMBA.format(port=port, state=state, mount=mount.path))
    line = ["/usr/sbin/smbd", "--foreground", "--no-process-group", "--configfile", config]
    server = subprocess.Popen(line, stdin=subprocess.DEVNULL, start_new_session=True)

    def listeners():
        assert server.poll() is None
        lines = sh("ss", "-Hlntup").stdout.decode().splitlines()
        return {line.split()[4] for line in lines if f"pid={server.pid}," in line}

    try:
        assert harness.wait_for(listeners, "Samba") == {f"127.0.0.1:{port}"}
        client = ["smbclient", "//127.0.0.1/speckle", "-N", "-p", str(port), "-s", config, "-c"]
        yield lambda commands: sh(*client, commands, cwd=state).stdout.decode()
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait(harness.PATIENCE)


def test_samba_serves_the_same_bytes(mounted, public):
    mount = mounted(args=["-o", "allow_other"])
    mount.folder.chmod(0o755)
    with samba(mount, public) as client:
        assert "frame_0010.png" in client("ls default/star/png/*")
        assert mount.status()["renders"] == 0
        for path in (FRAME, "default/star/tif/frame_0010.tif"):
            client(f"get {path} copy")
            assert (public / "copy").read_bytes() == harness.cat(path)
        assert '"renders": 2' in client("get status.json -")
