"""The recipes of docs/clusters.md, under real schedulers. `make test-cluster` runs this."""

import contextlib
import os
import pathlib
import signal
import socket
import subprocess
import tempfile

import pytest

import harness
from daemon_support import holders

EXPORT = ["size=256x256,seed=1..160/sine,frames=1", "--only", "png"]

SLURM = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={state}/munge.socket,cred_expire=5
StateSaveLocation={state}/state
SlurmdSpoolDir={state}/spool
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=localhost Default=YES State=UP
"""


def sh(*line, **options):
    done = subprocess.run(line, capture_output=True, text=True, timeout=harness.PATIENCE, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextlib.contextmanager
def server(*line):
    process = subprocess.Popen(line, stdin=subprocess.DEVNULL)
    try:
        yield
    finally:
        process.terminate()
        process.wait(harness.PATIENCE)


def listeners():
    return {line.split()[4] for line in sh("ss", "-Hlntu").splitlines()}


def prepare_network():
    assert os.getpid() == 1, "this needs namespaces of its own: run `make test-cluster`"
    socket.sethostname("localhost")
    sh("ip", "link", "set", "lo", "up")
    # With 127.0.0.1 alone, getaddrinfo takes the host to have no IPv4.
    sh("ip", "address", "add", "127.0.0.2/8", "dev", "lo")


@pytest.fixture
def slurm(monkeypatch):
    """One node of four processors, with all its files in a private folder."""
    for name, value in harness.environment(SPECKLEFS=harness.PROGRAM).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("PATH", "/usr/sbin:/usr/bin:/sbin:/bin")
    prepare_network()
    with contextlib.ExitStack() as stack:
        state = pathlib.Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        state.chmod(0o711)  # munged wants its socket within everybody's reach
        (state / "slurm.conf").write_text(SLURM.format(state=state))
        monkeypatch.setenv("SLURM_CONF", str(state / "slurm.conf"))
        sh("mungekey", "--create", "--keyfile", state / "munge.key")
        files = [f"--{kind}-file={state}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
        stack.enter_context(server("munged", "-F", f"--socket={state}/munge.socket", *files))
        harness.wait_for((state / "munge.socket").exists, "munge")
        stack.enter_context(server("slurmctld", "-D"))
        harness.wait_for(listeners, "the controller")
        stack.enter_context(server("slurmd", "-D"))
        harness.wait_for(lambda: sh("sinfo", "-ho", "%T").strip() == "idle", "the node")
        assert listeners() == {"127.0.0.1:6817", "127.0.0.1:6818"}
        yield
    assert not listeners()


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    folder = tmp_path_factory.mktemp("single")
    harness.run("export", *EXPORT, folder)
    assert len(list(folder.rglob("*.png"))) == 320
    return folder


def states(job):
    lines = sh("squeue", "-h", "--array", "--states=all", "-j", job, "-o", "%K %T").splitlines()
    return dict(line.split() for line in lines)


def test_four_shards_one_killed_and_requeued(single, slurm, tmp_path):
    dest = tmp_path / "dest"
    second = harness.run("export", *EXPORT, dest, "--dry-run", shard="2/4").stdout.split()
    script = harness.REPO / "docs/examples/export.sbatch"
    line = ["sbatch", "--parsable", "--array=1-4", script, "4", *EXPORT, dest]
    job = sh(*line, cwd=tmp_path).strip()

    harness.wait_for((dest / second[5]).exists, "the second shard")
    os.kill(*holders("2/4"), signal.SIGKILL)
    ended = {"1": "COMPLETED", "2": "FAILED", "3": "COMPLETED", "4": "COMPLETED"}
    harness.wait_for(lambda: states(job) == ended, "the first attempt")
    assert not all((dest / path).exists() for path in second)
    assert not (dest / "SHA256SUMS").exists()

    sh("scontrol", "requeue", f"{job}_2")
    harness.wait_for(lambda: set(states(job).values()) == {"COMPLETED"}, "the second attempt")
    assert "Restarts=1" in sh("scontrol", "show", "job", f"{job}_2")
    sh("diff", "-r", single, dest)
    sh("sha256sum", "--check", "--quiet", "SHA256SUMS", cwd=dest)


def test_gnu_parallel(single, tmp_path):
    dest = tmp_path / "dest"
    line = ["parallel", "--joblog", "export.log", "--resume-failed", harness.PROGRAM, "export"]
    line += [*EXPORT, dest, "--threads", "1", "--shard", "{}/4", ":::", *"1234"]
    sh(*line, cwd=tmp_path, env=harness.environment(HOME=tmp_path))
    sh("diff", "-r", single, dest)
