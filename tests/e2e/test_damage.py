"""Failed writes lose nothing, and damaged files are refused."""

import shlex
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import BUILD, QUARTIC, command, datasets, execute, files, larmor, run

LARGE = {"particles": 30000, "position_spread": 0.1, "steps": 10, "samples": 2}


@pytest.mark.parametrize("ranks", [1, 3, 5])
@pytest.mark.parametrize("fault", ["full", "quota", "silent", "flush"])
def test_a_failed_write_keeps_the_previous_file(fault, ranks):
    run(QUARTIC, **LARGE)
    before = Path("out.h5").read_bytes()
    env = {"LD_PRELOAD": str(BUILD / "faults.so"), "FAULT": fault}
    keys = LARGE | {"steps": 20, "ranks": ranks, "env": env}
    done = larmor("run", QUARTIC, "-o", "out.h5", "--resume", status=1, **keys)
    assert done.stderr.count("no space") == (fault != "silent"), "only a full disk is blamed"
    assert done.stderr.count("the previous file stands") == 1
    assert Path("out.h5").read_bytes() == before
    assert files() == ["out.h5"]


def can_mount():
    words = ["unshare", "-rm", "mount", "-t", "tmpfs", "none", "/mnt"]
    return subprocess.run(words, capture_output=True).returncode == 0


@pytest.mark.skipif(not can_mount(), reason="needs a mount namespace")
@pytest.mark.parametrize("reserving", [True, False])
@pytest.mark.parametrize("ranks", [1, 3, 5])
def test_a_disk_that_is_really_full(ranks, reserving):
    """It has room for one result but not for a second beside it."""
    run(QUARTIC, **LARGE)
    resume = command("run", QUARTIC, "-o", "disk/out.h5", "--resume", ranks=ranks, **LARGE)
    preload = "" if reserving else f"LD_PRELOAD={shlex.quote(str(BUILD / 'faults.so'))}"
    script = f"""
        mkdir disk && mount -t tmpfs -o size=8m none disk && cp out.h5 disk || exit 9
        {preload} {shlex.join(resume)} --set run.steps=20
        echo $?; cmp out.h5 disk/out.h5 && ls disk"""
    done = execute(["unshare", "-rm", "sh", "-c", script])
    assert done.stdout.split() == ["1", "out.h5"]
    assert "no space" in done.stderr


def refusal(ranks=1):
    before = Path("out.h5").read_bytes()
    done = larmor("run", QUARTIC, "-o", "out.h5", "--resume", steps=2000, ranks=ranks, status=2)
    assert Path("out.h5").read_bytes() == before
    assert len(done.stderr.splitlines()) == 1
    return done.stderr


def flip(offset):
    content = bytearray(Path("out.h5").read_bytes())
    content[offset] ^= 0x10
    Path("out.h5").write_bytes(content)


@pytest.mark.parametrize(
    "name",
    [
        "input",
        "restart/filtered/carry",
        "restart/filtered/energy_at_start",
        "filtered/particles/position",
        "filtered/particles/fate",
        "filtered/tracks/moment",
        "filtered/energy_error/q75",
        "initial/velocity",
    ],
)
def test_a_flipped_byte_is_found(name):
    run(QUARTIC)
    with h5py.File("out.h5") as file:
        offset = file[name].id.get_offset()
    flip(offset)
    assert f"/{name} does not match its checksum" in refusal(ranks=2)


def test_no_flipped_byte_anywhere_changes_a_resumed_result():
    run(QUARTIC, samples=2)
    whole = Path("out.h5").read_bytes()
    expected = run(QUARTIC, "--resume", steps=2000, samples=2)
    resume = command("run", QUARTIC, "-o", "out.h5", "--resume", steps=2000, samples=2)
    refused = 0
    for offset in np.random.default_rng(2).integers(len(whole), size=30):
        Path("out.h5").write_bytes(whole)
        flip(offset)
        status = subprocess.run(resume, capture_output=True, timeout=60).returncode
        assert status in (0, 2)
        refused += status == 2
        if status == 0:
            got = datasets("out.h5")
            assert all(got[name].tobytes() == expected[name].tobytes() for name in expected)
    assert refused > 5


def make_newer():
    with h5py.File("out.h5", "r+") as file:
        file.attrs["format_version"] = 2


def make_foreign():
    with h5py.File("out.h5", "w") as file:
        file["x"] = [1, 2]


def truncate():
    Path("out.h5").write_bytes(Path("out.h5").read_bytes()[:-100])


@pytest.mark.parametrize(
    "harm, reason",
    [
        (make_newer, "format version 2 is newer"),
        (make_foreign, "not a Larmor result"),
        (truncate, "truncated"),
        (lambda: Path("out.h5").write_text(""), "not an HDF5 file"),
    ],
)
def test_other_files_are_refused_with_the_reason(harm, reason):
    run(QUARTIC)
    harm()
    assert reason in refusal(ranks=3)
    assert reason in larmor("summary", "out.h5", status=2).stderr
