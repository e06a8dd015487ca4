"""Runs and mounts the program, for the end-to-end tests and the benchmarks.

The program is $SPECKLEFS, or build/specklefs. It never sees the user's own configuration or cache.
"""

import contextlib
import io
import json
import os
import pathlib
import signal
import subprocess
import tempfile
import time

import numpy as np

REPO = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = pathlib.Path(os.environ.get("SPECKLEFS") or REPO / "build" / "specklefs").resolve()
PATIENCE = 300  # seconds; only a hang takes this long

_home = tempfile.TemporaryDirectory(prefix="specklefs-home-")


def environment(**extra):
    """The environment with empty XDG folders, and then `extra`."""
    private = {"XDG_CONFIG_HOME": f"{_home.name}/config", "XDG_CACHE_HOME": f"{_home.name}/cache"}
    empty = pathlib.Path(private["XDG_CONFIG_HOME"], "specklefs", "specklefs.ini")
    empty.parent.mkdir(parents=True, exist_ok=True)
    empty.touch()  # hides the machine's own file in /etc
    given = {key: str(value) for key, value in extra.items()}
    return {"TSAN_OPTIONS": "halt_on_error=1", **os.environ, **private, **given}


def command(*args, **options):
    """The program's command line. threads=2 adds --threads 2; None leaves an option out."""
    line = [str(PROGRAM), *map(str, args)]
    for name, value in options.items():
        if value is not None:
            line += ["--" + name.replace("_", "-"), str(value)]
    return line


def run(*args, status=0, env=None, cwd=None, text=True, **options):
    """Runs the program and checks its exit status (None: any). stderr is always text."""
    line = command(*args, **options)
    done = subprocess.run(
        line, env=environment(**(env or {})), cwd=cwd, capture_output=True, timeout=PATIENCE
    )
    done.stderr = done.stderr.decode(errors="replace")
    assert status in (None, done.returncode), f"{line}: status {done.returncode}\n{done.stderr}"
    if text:
        done.stdout = done.stdout.decode()
    return done


def cat(path, **options):
    """The bytes of a file of the tree, with no mount."""
    return run("cat", path, text=False, **options).stdout


def ls(path="", **options):
    """The names in a folder of the tree, with no mount."""
    return run("ls", path, **options).stdout.splitlines()


def refusal(path, **options):
    """The message with which a file of the tree is refused."""
    return run("cat", path, status=2, text=False, **options).stderr


def decode(data, name):
    """The array in the bytes of a .npy, .flo, .png, .tif or .bmp file."""
    if str(name).endswith(".npy"):
        return np.load(io.BytesIO(data))
    if str(name).endswith(".flo"):
        width, height = np.frombuffer(data, "<i4", 2, 4)
        return np.frombuffer(data, "<f4", offset=12).reshape(height, width, 2)
    import cv2  # slow to load, and most tests do without

    return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)


def array(path, **options):
    """The array in a file of the tree, with no mount."""
    return decode(cat(path, **options), path)


def coverage(folder, frame=0, **options):
    """The coverage I, 0 to 1, behind a frame of SET/DEFORMATION, at the default brightness."""
    keys = json.loads(cat(f"{folder}/manifest.json", **options))["set"]
    grey = array(f"{folder}/float/frame_{frame:04d}.npy", **options)
    return 0.5 - (grey / 2 ** keys["bits"] - 0.5) / keys["contrast"]


def wait_for(condition, what="the condition"):
    """Polls until condition() is true, and returns its value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.01)
    return value


class Mount:
    """A daemon in the foreground, within `with`. `mount / "default"` is a path under it.

    `config` is INI text or a pathlib.Path. The cache is private unless `cache` names a folder.
    After stop() or kill(), start() mounts again at the same place, on the same cache.
    """

    def __init__(self, config=None, cache=None, threads=2, args=(), env=None):
        self._folder = tempfile.TemporaryDirectory(prefix="specklefs-")
        self.folder = pathlib.Path(self._folder.name).resolve()
        self.path = self.folder / "mnt"
        self.path.mkdir()
        self.cache = pathlib.Path(cache or self.folder / "cache")
        self.log = self.folder / "daemon.log"
        self.config = config
        if not isinstance(config, pathlib.Path):
            self.config = self.folder / "specklefs.ini"
            self.config.write_text(config or "", encoding="utf-8")
        self.threads, self.args, self.env = threads, args, env or {}
        self.process = None

    def __truediv__(self, path):
        return self.path / path

    def __fspath__(self):
        return str(self.path)

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self._clean_up()
            raise

    def __exit__(self, kind, *_):
        try:
            if self.process.returncode is None:
                status = self.stop()
                assert kind or status == 0, f"the daemon ended with status {status}"
        finally:
            self._clean_up()

    def _clean_up(self):
        if self.process:
            self.kill()
            print(self.log.read_text(errors="replace"), end="")  # pytest shows it on a failure
        if self.is_mounted():
            subprocess.run(["fusermount3", "-uz", self.path], check=True)
        self._folder.cleanup()

    def is_mounted(self):
        """Whether the kernel lists a mount here, dead or alive."""
        return f" {self.path} " in pathlib.Path("/proc/self/mounts").read_text()

    def _answers(self):
        assert self.process.poll() is None, f"cannot mount:\n{self.log.read_text()}"
        with contextlib.suppress(OSError):
            os.statvfs(self.path)
            return (self / "status.json").exists()
        return False

    def start(self):
        options = {"config": self.config, "cache": self.cache, "threads": self.threads}
        line = command("mount", "-f", self.path, *self.args, **options)
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                line, env=environment(**self.env), stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        wait_for(self._answers, "the mount")
        return self

    def stop(self):
        """Sends SIGTERM and returns the exit status."""
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(PATIENCE)

    def kill(self):
        """Sends SIGKILL, which leaves a dead mount."""
        self.process.kill()
        self.process.wait(PATIENCE)

    def read(self, path):
        return (self / path).read_bytes()

    def array(self, path):
        return decode(self.read(path), path)

    def status(self):
        return json.loads(self.read("status.json"))

    def errors(self):
        return self.read("errors.log").decode()
