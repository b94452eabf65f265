"""The command line, `check`, warnings, and the kernel's compiler and cache."""

import csv
import os
import pty
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import (
    INPUTS,
    QUARTIC,
    assert_same_bits,
    attribute,
    command,
    datasets,
    files,
    larmor,
    run,
    write,
)


def test_help_and_version():
    assert re.fullmatch(r"larmor \d+\.\d+\.\d+\n", larmor("--version", ranks=2).stdout)
    assert "Exit status" in larmor("--help").stdout
    assert "blowup_radius" in larmor("run", "--help").stdout
    assert "--csv" in larmor("summary", "--help").stdout


@pytest.mark.parametrize(
    "words, cause",
    [
        ([], "give a command"),
        (["walk"], "unknown command 'walk'"),
        (["run"], "file is missing"),
        (["run", QUARTIC, "--froce"], "unknown option '--froce'"),
        (["run", QUARTIC, "-o"], "value is missing"),
        (["run", QUARTIC, "--force", "--resume"], "not both"),
        (["run", QUARTIC, "--wall-time", "90"], "--wall-time"),
        (["run", QUARTIC, QUARTIC], "one file"),
        (["run", "nowhere.ini"], "nowhere.ini: cannot read"),
        (["run", QUARTIC, "-o", "nowhere/out.h5"], "cannot write in its folder"),
        (["run", QUARTIC, "-o", "."], "a folder"),
        (["summary", "nowhere.h5"], "cannot read"),
    ],
)
def test_a_wrong_command_line(words, cause):
    assert cause in larmor(*words, status=2).stderr
    assert files() == []


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({"phi": "1/x"}, "phi is not finite at (0, 1, 0.1), because of a division by 0"),
        ({"position": "1, 0, 0", "A1": "0, 0, sqrt(y)"}, "the curl of A1 is not finite"),
        ({"velocity": ""}, "needs velocity"),
        ({"step": ""}, "two of step, end_time and steps"),
        ({"B0": "0, 0, 0", "methods": "boris-modified"}, "needs the direction of B0"),
        ({"A1": "", "B1": "x, y, z"}, "B1 has a divergence; give A1"),
        ({"A1": "", "B1": "sin(y), 0, 0"}, "B1 is not a polynomial; give A1"),
        ({"B0": "0, 0, 1", "epsilon": "2^-10", "step": "pi/2^5"}, "resonant"),
        ({"B0": "0, 0, 1", "epsilon": 1, "step": "pi"}, "try step = 2.5"),
        ({"particles": 1e13}, "of memory on one node"),
        ({"steps": 1e15, "samples": 1e14}, "of memory on one node"),
    ],
)
def test_what_cannot_run_is_refused_once(keys, cause):
    for words, ranks in ((["run", QUARTIC], 3), (["check", QUARTIC], 1)):
        message = larmor(*words, ranks=ranks, status=2, **keys).stderr
        assert cause in message
        assert len(message.splitlines()) == 1
    assert files() == []


def test_an_error_names_file_line_and_column():
    write("trap.ini", QUARTIC.read_text() + "[ensemble]\n  partciles = 3\n")
    assert larmor("run", "trap.ini", ranks=2, status=2).stderr == (
        "trap.ini:16:3: unknown key 'partciles' in [ensemble]; did you mean 'particles'?\n"
    )


def test_the_output_is_named_after_the_input_and_never_replaced_by_accident():
    shutil.copy(QUARTIC, "my.run.ini")
    larmor("run", "my.run.ini")
    assert "--force" in larmor("run", "my.run.ini", status=2).stderr
    assert (
        "own input" in larmor("run", "my.run.ini", "-o", "my.run.ini", "--force", status=2).stderr
    )
    assert files() == ["my.run.h5", "my.run.ini"]
    os.symlink("my.run.h5", "link.h5")
    run(QUARTIC, output="link.h5", steps=5)
    assert datasets("my.run.h5")["step"][-1] == 5


@pytest.mark.parametrize(
    "keys, warning",
    [
        ({}, None),
        ({"methods": "boris", "step": 1e-5}, None),
        ({"step": 1e-9}, None),
        ({"step": 0.010115}, "near a resonance"),
        ({"methods": "variational"}, "3127 times too large; use variational-modified"),
        ({"A1": "0, 0, 3000*y"}, "B1 is not small"),
        ({"B0": "0, 0, 0", "A1": "0, 1e4*x, 0"}, "with B0 = 0"),
        ({"particles": 9, "position_spread": 1e-20}, "too small to change a double"),
        ({"particles": 9}, "all 9 particles are the same"),
        ({"methods": "boris-modified", "A1": "", "B1": "sin(x), 0, 0"}, "divergence"),
        ({"phi": "", "E": "sin(x), 0, 0"}, "energy statistics are left out"),
        ({"A1": "", "phi": "", "E": "(x - 1e4)^9/9, 0, 0", "position": "10001, 0, 0"}, None),
        ({"lost_when": "y > 0"}, "holds at the start"),
    ],
)
def test_warnings_come_from_check_and_run_alike(keys, warning):
    said = larmor("check", QUARTIC, steps=1, **keys).stderr
    assert warning in said if warning else said == ""
    assert larmor("run", QUARTIC, "--quiet", steps=1, **keys).stderr == said
    if warning == "near a resonance":
        assert larmor("check", QUARTIC, step=said.split("step = ")[1].strip()).stderr == ""


def test_check_explains_the_run():
    keys = {"particles": 20000, "position_spread": 0.1, "steps": 300}
    report = larmor("check", QUARTIC, **keys).stdout
    assert files() == []
    for line in ("E   = 0, -1, -0.004", "H   = 0.0254", "I   = 0.01085767", "h/eps = 111.803"):
        assert line in report
    assert "regime: large steps" in report
    assert re.search(r"filtered +(compiled|interpreted)", report)
    run(QUARTIC, **keys)
    size = float(re.search(r"file size +([\d.]+) MB", report)[1]) * 1e6
    assert size == pytest.approx(os.path.getsize("out.h5"), rel=0.03)
    assert "on 100000 ranks" in larmor("check", QUARTIC, "--ranks", 100000, particles=1e11).stdout


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_terminal_gets_a_bar(ranks):
    reader, terminal = pty.openpty()
    words = command("run", QUARTIC, "--wall-time", "3s", steps=1e12, ranks=ranks)
    subprocess.run(words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=terminal)
    assert re.search(r"\r\[#\.+\] +0\.0%, \d+:\d\d:\d\d left", os.read(reader, 10000).decode())


@pytest.mark.slow
def test_a_log_gets_plain_lines():
    log = larmor("run", QUARTIC, "--wall-time", "8s", steps=1e12, status=75).stderr
    assert re.match(r"larmor: +0\.0%, [\d:]+ left, step \d+ of 1000000000000\n", log)
    assert "\r" not in log


def counting_compiler():
    Path("a compiler").write_text(f'#!/bin/sh\necho >> {Path.cwd()}/calls\nexec cc "$@"\n')
    os.chmod("a compiler", 0o755)
    return {"LARMOR_CC": str(Path("a compiler").resolve()), "LARMOR_CACHE": "deep/cache"}


def test_one_rank_compiles_once_and_a_damaged_entry_is_made_anew():
    env = counting_compiler()
    expected = run(QUARTIC, ranks=5, env=env)
    assert_same_bits(run(QUARTIC, env=env), expected)
    assert Path("calls").read_text() == "\n"
    [entry] = Path("deep/cache").iterdir()
    entry.write_bytes(entry.read_bytes()[:5000])
    assert_same_bits(run(QUARTIC, env=env), expected)
    assert Path("calls").read_text() == "\n\n"
    assert "compiled" in attribute("kernel", "provenance")


def test_jobs_share_a_cache_at_once():
    jobs = []
    for i in range(4):
        os.mkdir(f"tmp{i}")
        env = {"LARMOR_CC": "cc", "LARMOR_CACHE": "cache", "TMPDIR": os.path.abspath(f"tmp{i}")}
        words = command("run", QUARTIC, "-o", f"{i}.h5")
        jobs.append(subprocess.Popen(words, env=os.environ | env, stdout=subprocess.DEVNULL))
    assert [job.wait(60) for job in jobs] == [0] * 4
    assert all("compiled" in attribute("kernel", "provenance", f"{i}.h5") for i in range(4))
    assert len(os.listdir("cache")) == 1


@pytest.mark.parametrize(
    "env, says, engine",
    [
        ({"LARMOR_CC": "no-such-cc"}, "cannot start the compiler", "interpreted"),
        ({"LARMOR_CC": "false"}, "failed", "interpreted"),
        ({"LARMOR_CC": "cc", "LARMOR_ARCH": "x; touch run"}, "failed", "interpreted"),
        ({"LARMOR_CC": "cc", "LARMOR_CACHE": f"{QUARTIC}/cache"}, "for this run only", "compiled"),
    ],
)
def test_a_run_goes_on_without_compiler_or_cache(env, says, engine):
    keys = {"methods": "boris-modified, filtered", "ranks": 2}
    said = larmor("run", QUARTIC, "-o", "out.h5", "--quiet", env=env, **keys).stderr
    assert says in said and len(said.splitlines()) == 1
    assert attribute("kernel", "provenance").count(engine) == 2
    assert files() == ["out.h5"]
    assert_same_bits(datasets("out.h5"), run(QUARTIC, **keys))


def test_a_compiler_that_changes_the_arithmetic_is_not_trusted():
    write("cc", '#!/bin/sh\nsed -i "s|a / b|1.01 * a / b|" "$TMPDIR"/larmor-*/*.c\nexec cc "$@"')
    os.chmod("cc", 0o755)
    env = {"LARMOR_CC": os.path.abspath("cc"), "LARMOR_CACHE": "cache"}
    assert "changes the arithmetic" in larmor("run", QUARTIC, env=env).stderr


def test_tiny_runs_do_not_wait_for_a_compiler_and_long_ones_do():
    env = {"LARMOR_CACHE": "cache"}
    run(QUARTIC, env=env)
    assert "interpreted" in attribute("kernel", "provenance")
    run(QUARTIC, env=env, steps=3e6)
    assert "compiled" in attribute("kernel", "provenance")


def test_several_summaries_and_no_name_is_a_formula():
    run(QUARTIC, methods="boris, filtered")
    names = ["=1+1", "+a", "@b", "\t=c", 'a,"b";=c', "-d"]
    for name in names:
        os.link("out.h5", name)
    done = larmor("summary", "--csv", "nowhere", "--", *names, status=2)
    assert "nowhere" in done.stderr
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert [os.path.normpath(row["file"]) for row in rows[::2]] == names
    assert not any(row["file"].lstrip()[0] in "=+-@" for row in rows)
    assert larmor("summary", "out.h5", "+a").stdout.count("Verdict") == 2


@pytest.mark.slow
def test_the_summary_ends_with_a_verdict():
    keys = {"end_time": 1e5, "ranks": 2, "methods": "boris, filtered"}
    table = larmor("run", INPUTS / "random-walk.ini", **keys).stdout
    boris, filtered = " ".join(table.split("Verdict")[1].split()).split("filtered:")
    assert "Do not rely on it" in boris and "spreads" in boris
    assert filtered.startswith(" Nothing speaks against it. The largest energy error is")


def test_the_peak_memory_is_not_that_of_the_caller():
    ballast = np.ones(2**26)
    run(QUARTIC)
    assert 1e6 < attribute("peak_memory_bytes", "provenance") < ballast.nbytes / 2
