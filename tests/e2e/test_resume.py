"""Stopping, resuming and extending."""

import os
import signal
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import (
    QUARTIC,
    WAVY,
    assert_same_bits,
    attribute,
    datasets,
    execute,
    files,
    larmor,
    run,
    start,
    summary,
    wait_for,
    write,
    write_starts,
)

SPREAD = {"particles": 37, "position_spread": 0.2, "blowup_radius": 1.6}
ENDLESS = {"steps": 1e12, "samples": 1, "particles": 37, "position_spread": 0.2}


def ranks_of(process):
    children = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(pid) for path in children for pid in path.read_text().split()]


def wait_until_running():
    wait_for(Path("out.h5.larmor-lock").exists)


def test_stops_and_resumes_on_other_ranks_give_the_same_bits():
    """A wall time that has passed already still allows one stride."""
    keys = SPREAD | {"methods": "boris, filtered, reference", "steps": 1500, "tracks": 30}
    keys |= {"samples": 3, "probe_every": 7, "env": {"LARMOR_CC": "none"}}
    expected = run(WAVY, output="whole.h5", **keys)
    steps = []
    for ranks in (1, 3, 2):
        flags = ["--resume", "--wall-time", "0.001s"]
        done = larmor("run", WAVY, "-o", "out.h5", *flags, ranks=ranks, status=75, **keys)
        assert "Unfinished" in done.stdout
        steps.append(summary()["boris"]["step"])
    assert 0 < steps[0] < steps[1] < steps[2]
    assert any(step not in expected["step"] for step in steps)
    assert attribute("complete") == 0
    assert_same_bits(run(WAVY, "--resume", ranks=3, **keys | {"env": None}), expected)
    assert attribute("complete") == 1
    assert attribute("segments", "provenance") == 4


def test_a_later_end_extends_a_finished_run():
    keys = SPREAD | {"methods": "boris, filtered"}
    short = run(QUARTIC, samples=4, **keys)
    longer = run(QUARTIC, "--resume", end_time=30, samples=5, ranks=2, **keys)
    direct = run(QUARTIC, output="direct.h5", end_time=30, samples=5, **keys)
    assert list(longer["step"]) == [0, 250, 500, 750, 1000, 1200, 1800, 2400, 3000]
    for name, values in longer.items():
        if "/particles/" in name:
            assert values.tobytes() == direct[name].tobytes()
        elif "_error/" in name or "/tracks/" in name:
            assert values[:5].tobytes() == short[name].tobytes()
            assert values[6:].tobytes() == direct[name][3:].tobytes()


def test_resuming_a_finished_run_does_nothing_whatever_the_layout():
    run(QUARTIC)
    before = os.stat("out.h5")
    text = "# moved\n[constants]\nunused = y*x\nk = 5\n" + QUARTIC.read_text().upper()
    source = write("in.ini", text.replace("/5", " /  k").replace("1E-4", "0.0001 ; small"))
    assert "already finished" in larmor("run", source, "-o", "out.h5", "--resume").stderr
    assert (os.stat("out.h5").st_ino, os.stat("out.h5").st_mtime) == (
        before.st_ino,
        before.st_mtime,
    )


@pytest.mark.parametrize(
    "key, value",
    [
        ("B0", "1, 0, 0.6"),
        ("epsilon", 2e-4),
        ("A1", "0, 0, x^2"),
        ("phi", "x^2"),
        ("position", "0, 1, 0.2"),
        ("particles", 2),
        ("velocity_spread", 1e-9),
        ("seed", 1),
        ("generator", "taus2"),
        ("first_particle", 1),
        ("charge_to_mass", -1),
        ("methods", "boris"),
        ("step", 0.02),
        ("blowup_radius", 9),
        ("lost_when", "x > 9"),
        ("tracks", 0),
        ("steps", 999),
    ],
)
def test_a_change_that_shapes_the_result_is_refused_by_name(key, value):
    run(QUARTIC)
    before = Path("out.h5").read_bytes()
    done = larmor("run", QUARTIC, "-o", "out.h5", "--resume", status=2, **{key: value})
    assert key in done.stderr.split("cannot resume")[1]
    assert Path("out.h5").read_bytes() == before


def test_changed_starting_values_are_refused_but_a_moved_file_is_not():
    rows = np.array([[0, 1, 0.1, 0.1, 0, 0.2]] * 3)
    run(QUARTIC, **write_starts(rows))
    run(QUARTIC, "--resume", steps=1100, **write_starts(rows, "moved.csv"))
    rows[2, 5] += 1e-16
    keys = write_starts(rows) | {"steps": 1200, "ranks": 2}
    done = larmor("run", QUARTIC, "-o", "out.h5", "--resume", status=2, **keys)
    assert "ensemble.file" in done.stderr


@pytest.mark.parametrize("name", ["USR1", "USR2", "TERM", "INT"])
def test_a_signal_to_one_rank_stops_all(name):
    process = start(QUARTIC, ranks=3, **ENDLESS)
    wait_until_running()
    os.kill(ranks_of(process)[-1], signal.Signals[f"SIG{name}"])
    assert process.wait(60) == 75
    assert process.stderr.read().count("--resume") == 1
    assert attribute("complete") == 0
    assert files() == ["out.h5"]


def test_mpirun_passes_on_usr1():
    process = start(QUARTIC, ranks=2, **ENDLESS)
    wait_until_running()
    process.send_signal(signal.SIGUSR1)
    assert process.wait(60) == 75


def test_a_run_under_way_can_be_read_but_not_joined():
    process = start(QUARTIC, checkpoint_every="0.1s", **ENDLESS)
    try:
        wait_for(Path("out.h5").exists)
        with h5py.File("out.h5") as held:
            step = held["restart"].attrs["step"]
            wait_for(lambda: summary()["filtered"]["step"] > step)
            assert held["filtered/particles/end_step"][...].max() == step
        for flag in ("--resume", "--force"):
            done = larmor("run", QUARTIC, "-o", "out.h5", flag, status=2, **ENDLESS)
            assert "another job" in done.stderr
    finally:
        process.kill()
        process.wait()
    larmor("run", QUARTIC, "-o", "out.h5", "--resume", "--wall-time", "0.1s", status=75, **ENDLESS)


@pytest.mark.slow
def test_twenty_kills_leave_a_whole_file_each_time():
    keys = SPREAD | {"particles": 3000, "methods": "boris, filtered", "samples": 400}
    keys |= {"steps": 12000, "checkpoint_every": "0s"}
    random = np.random.default_rng(1)
    larmor("run", QUARTIC, "-o", "out.h5", "--wall-time", "0.001s", status=75, **keys)
    steps, during_write = [], 0
    for kill in range(20):
        ranks, stamp = 1 + kill % 2, os.stat("out.h5").st_mtime_ns
        process = start(QUARTIC, "--resume", ranks=ranks, **keys)
        if kill % 4:
            wait_for(lambda stamp=stamp: os.stat("out.h5").st_mtime_ns != stamp)
        if kill % 4 > 1:
            wait_for(has_draft)
        time.sleep(random.uniform(0, 0.02 if kill % 4 > 1 else 0.15))
        victims = [*ranks_of(process), process.pid]
        execute(["sh", "-c", f"kill -9 {' '.join(map(str, victims))}; true"])
        process.wait()
        wait_for(lambda victims=victims: not any(is_running(pid) for pid in victims))
        during_write += has_draft()
        steps.append(summary()["boris"]["step"])
        assert len(datasets("out.h5")["boris/particles/fate"]) == 3000
    assert during_write > 0
    assert steps == sorted(steps) and steps[0] < steps[-1] < 12000
    keys["checkpoint_every"] = "10m"
    got = run(QUARTIC, "--resume", **keys)
    assert files() == ["out.h5"]
    assert_same_bits(got, run(QUARTIC, **keys))


def has_draft():
    return any(Path().glob("out.h5.larmor-draft-*"))


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False
