"""Installs the last commit, from its package and with `make install`, and uses it with the
checkout gone. `make test-install` runs this.

The package goes through dpkg and is purged afterwards. Where that would need root, or would disturb
an installed specklefs, it is unpacked into a temporary folder instead, with a warning.
"""

import contextlib
import os
import pathlib
import pwd
import re
import shutil
import subprocess
import warnings

import harness
import pytest

FRAME = "size=48x32/rotate/png/frame_0002.png"
SYSTEM_PATHS = ["/usr/bin/specklefs", "/etc/specklefs", "/var/cache/specklefs", "/srv/specklefs"]


def shell(*line, **options):
    """The command's output. The flags of an enclosing make are not passed on."""
    env = {k: v for k, v in harness.environment().items() if not k.startswith(("MAKE", "MFLAGS"))}
    env.update(options.pop("env", {}))
    done = subprocess.run(list(map(str, line)), env=env, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{line}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done.stdout


def files_under(folder):
    return sorted(path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())


def has_user():
    return "specklefs" in [user.pw_name for user in pwd.getpwall()]


def traces():
    return [path for path in SYSTEM_PATHS if os.path.lexists(path)]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with the package and an installation under prefix/, and no checkout."""
    work = tmp_path_factory.mktemp("install")
    clone = work / "clone"
    shell("git", "clone", "-q", harness.REPO, clone)
    shell("make", "-C", clone, "deb")
    (package,) = clone.glob("build/*.deb")
    shutil.move(package, work / "specklefs.deb")

    # The package's objects serve again: compiling is most of this test's time.
    (source,) = clone.glob("build/deb/specklefs-*/")
    shutil.copytree(source / "build/src", clone / "build/src")
    shell("make", "-C", clone, "install", f"PREFIX={work}/prefix")

    stage = work / "stage with spaces"
    shell("make", "-C", clone, "install", f"DESTDIR={stage}", "PREFIX=/opt/dic")
    (work / "staged.pc").write_text((stage / "opt/dic/lib/pkgconfig/specklefs.pc").read_text())
    (stage / "opt/dic/share/doc/specklefs/notes.txt").touch()
    shell("make", "-C", clone, "uninstall", f"DESTDIR={stage}", "PREFIX=/opt/dic")
    assert shell("git", "-C", clone, "status", "--porcelain") == ""
    shutil.rmtree(clone)
    return work


@pytest.fixture
def prefix(built):
    return built / "prefix"


@contextlib.contextmanager
def through_dpkg(package):
    had_user = has_user()
    try:
        shell("dpkg", "--install", package)
        yield
    finally:
        shell("dpkg", "--purge", "specklefs")
        if has_user() and not had_user:
            shell("userdel", "specklefs")
    assert not traces() and has_user() == had_user


def assert_mounts(program, monkeypatch):
    monkeypatch.setattr(harness, "PROGRAM", pathlib.Path(program))
    with harness.Mount() as mount:
        image = mount.array(FRAME)
        assert image.shape == (32, 48) and image.std() > 10
        assert mount.read(FRAME) == harness.cat(FRAME)


def assert_mounts_from_fstab(folder):
    config, point, fstab = folder / "lab.ini", folder / "mnt", folder / "fstab"
    config.write_text("[set lab]\nsize = 48x32\n")
    fstab.write_text(f"{config} {point} fuse.specklefs ro,cache={folder}/cache 0 0\n")
    point.mkdir()
    shell("mount", "--fstab", fstab, point)
    try:
        assert (point / "lab/rotate/png/frame_0002.png").read_bytes() == harness.cat(FRAME)
    finally:
        shell("umount", point)


def test_the_package_mounts_and_renders(built, monkeypatch, tmp_path):
    if os.geteuid() != 0 or traces():
        warnings.warn("the package is only unpacked: not root, or specklefs is installed")
        shell("dpkg-deb", "--extract", built / "specklefs.deb", tmp_path)
        assert_mounts(tmp_path / "usr/bin/specklefs", monkeypatch)
        return
    with through_dpkg(built / "specklefs.deb"):
        assert_mounts("/usr/bin/specklefs", monkeypatch)
        assert_mounts_from_fstab(tmp_path)
        assert pathlib.Path("/srv/specklefs").owner() == "specklefs"
        assert not list(pathlib.Path("/etc/systemd").glob("*/*/specklefs.service"))


def test_the_package_passes_lintian(built):
    shell("lintian", "--fail-on", "error", built / "specklefs.deb")


def test_the_installation_mounts_and_renders(prefix, monkeypatch):
    assert_mounts(prefix / "bin/specklefs", monkeypatch)


def test_destdir_only_stages_and_uninstall_removes_only_our_files(built):
    assert "prefix=/opt/dic\n" in (built / "staged.pc").read_text()
    assert [path.name for path in files_under(built / "stage with spaces")] == ["notes.txt"]


def test_the_units_start_the_installed_program(prefix):
    for unit in ("lib/systemd/system", "share/systemd/user"):
        text = (prefix / unit / "specklefs.service").read_text()
        assert f"ExecStart={prefix}/bin/specklefs " in text


@pytest.mark.parametrize("static", [False, True])
def test_the_example_links_through_pkg_config(prefix, tmp_path, static):
    env = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}
    flags = shell("pkg-config", "--cflags", "--libs", *["--static"] * static, "specklefs", env=env)
    flags = flags.replace("-lspecklefs", "-l:libspecklefs.a") if static else flags
    source = prefix / "share/doc/specklefs/docs/examples/read_frame.c"
    shell("cc", source, *flags.split(), "-o", tmp_path / "example")
    expected = subprocess.check_output([prefix / "lib/specklefs/examples/read_frame", FRAME])
    env = {} if static else {"LD_LIBRARY_PATH": prefix / "lib"}
    assert subprocess.check_output([tmp_path / "example", FRAME], env=env) == expected
    assert harness.decode(expected, FRAME).shape == (32, 48)


def test_the_libraries_export_the_header_and_nothing_else(prefix):
    header = (prefix / "include/specklefs/specklefs.h").read_text()
    declared = set(re.findall(r"^SPECKLEFS_API .*?(\w+)\(", header, re.M))
    page = (prefix / "share/man/man3/libspecklefs.3").read_text()
    assert declared and all(name + "(" in page for name in declared)
    for library, scope in (("libspecklefs.so", "--dynamic"), ("libspecklefs.a", "--extern-only")):
        listing = shell("nm", "--defined-only", scope, prefix / "lib" / library)
        assert set(re.findall(r"^\w+ \w (\S+)", listing, re.M)) == declared


def test_the_example_configuration_is_sound(prefix):
    example = prefix / "share/doc/specklefs/examples/specklefs.ini"
    shell(prefix / "bin/specklefs", "check", "--config", example)


def complete(prefix, line):
    script = """source "$1"; COMP_LINE=$2 COMP_POINT=${#2}
        _specklefs specklefs; printf '%s\\n' "${COMPREPLY[@]}" """
    completion = prefix / "share/bash-completion/completions/specklefs"
    env = {"PATH": f"{prefix}/bin:{os.environ['PATH']}"}
    return shell("bash", "-c", script, "-", completion, line, env=env, cwd=prefix).split()


def test_manuals_and_completion_cover_every_option(prefix):
    program = prefix / "bin/specklefs"
    commands = re.findall(r"^  (?!specklefs)(\w+) +\w", shell(program, "--help"), re.M)
    assert len(commands) >= 9 and set(commands) < set(complete(prefix, "specklefs "))
    for command in commands:
        options = re.findall(r"^  (?:-\w,|   ) (--\S+)", shell(program, command, "--help"), re.M)
        assert options and complete(prefix, f"specklefs {command} --") == options
        source = prefix / f"share/man/man1/specklefs-{command}.1"
        page = shell("groff", "-man", "-Tascii", "-P-cbou", source)
        assert all(re.search(rf"^ +(-\w, )?{option}\b", page, re.M) for option in options)
    for source in files_under(prefix / "share/man"):
        said = subprocess.run(["groff", "-man", "-ww", "-z", source], capture_output=True)
        assert said.stderr == b""


def test_completion_follows_the_tree(prefix):
    example = "share/doc/specklefs/examples/specklefs.ini"
    assert complete(prefix, "specklefs cat default/tr") == ["default/translate/"]
    assert complete(prefix, "specklefs cat bits=12/star/ma") == ["12/star/manifest.json"]
    assert complete(prefix, f"specklefs ls --config {example} ben") == ["bench/"]
    assert complete(prefix, "specklefs ls --config sh") == ["share"]
    assert complete(prefix, "specklefs cache v") == ["verify"]
