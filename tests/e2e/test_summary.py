"""What the summary says, and that no figure hides what happened."""

import re

import numpy as np
import pytest
from support import CASES, INPUTS, larmor, run, summary, write, write_starts

FREE = """
[ensemble]
position = 0, 0, 0
velocity = 0, 0, 0
[run]
methods = boris
step = 1
steps = 100
"""


def test_the_verdict_comes_first_and_the_remedy_is_that_of_check():
    done = larmor("run", INPUTS / "demo.ini", "-o", "out.h5", end_time=3e3)
    lines = done.stdout.splitlines()
    assert lines[0].startswith("Verdict") and len(lines) <= 20 and "too little" not in done.stdout
    remedy = re.search(
        r"boris: gyration.*; (use .*)", larmor("check", INPUTS / "demo.ini", end_time=3e3).stderr
    )[1]
    assert remedy in " ".join(done.stdout.split())
    full = larmor("summary", "out.h5", "--full").stdout
    assert all(title in full for title in ("Drift", "Diffusion", "Magnetic moment", "Fates"))
    assert max(map(len, full.splitlines())) <= 80


def test_particles_that_end_before_a_row_keep_their_errors():
    run(CASES / "all-blown-up-error-zero.ini")
    row = summary()["boris"]
    assert row["blown_up"] == 32 and row["energy_largest"] > 1
    assert row["moment_max"] > 1.01 * row["moment_min"]
    got = run(CASES / "verdict-says-error-is-zero.ini")
    errors = got["boris-synchronous/particles/energy_error"]
    assert summary()["boris-synchronous"]["energy_largest"] == pytest.approx(np.abs(errors).max())


def test_an_error_that_nobody_saw_is_not_zero():
    said = larmor("run", CASES / "all-blown-up-error-zero.ini", "-o", "out.h5", probe_every=5000)
    assert "is not known" in " ".join(said.stdout.split())
    assert np.isnan([summary()["boris"][name] for name in ("energy_largest", "moment_min")]).all()


def test_the_cutoff_with_two_ends():
    keys = {
        "lost_when": "",
        "ends__escaped": "r > 25*Re",
        "ends__returned": "r < Re",
        "observe__rig": "rig",
    }
    said = " ".join(
        larmor("run", CASES / "cutoff-two-walls.ini", "-o", "out.h5", **keys).stdout.split()
    )
    row = summary()["boris-synchronous"]
    assert (row["ended.escaped"], row["ended.returned"], row["alive"]) == pytest.approx(
        (1577, 422, 1), abs=2
    )
    assert "kept to rounding" in said and "random walk" not in said and "R0" not in said
    assert np.isnan(row["diffusion"])


def test_nearly_all_is_not_all():
    starts = write_starts(np.outer(np.arange(2000) > 0, [0, 0, 0, 1, 0, 0]))
    said = larmor("run", write("in.ini", FREE), "-o", "out.h5", lost_when="x > 5", **starts).stdout
    assert "1999 of 2000 are lost, or 99.95%" in " ".join(said.split())


def test_the_median_blowup_time_counts_the_lost_as_censored():
    """Four blow up, at t = 10, 20, 40 and 50. Two are lost at t = 15, and two live."""
    speeds = [[v, 0, 0] for v in (10.01, 5.01, 2.51, 2.01, 0, 0)] + [[0, 0.34, 0]] * 2
    keys = write_starts(np.hstack([np.zeros((8, 3)), speeds])) | {
        "blowup_radius": 100,
        "samples": 2,
    }
    got = run(write("in.ini", FREE), lost_when="y > 5", **keys)
    assert summary()["boris"]["blowup_time_median"] == 50  # 7/8 * 4/5 * 3/4 is above a half
    assert got["boris/particles/end_time"] == pytest.approx(
        [10, 20, 40, 50, 100, 100, 5 / 0.34, 5 / 0.34]
    )
    run("in.ini", lost_when="y > 5", **keys | {"steps": 45})
    assert np.isnan(summary()["boris"]["blowup_time_median"])


def test_the_trends_of_an_observed_quantity():
    keys = {"particles": 4000, "velocity": "normal(0, 1), 0, 0", "ranks": 2}
    keys |= {"observe__walk": "3*t + vx*sqrt(5*t)", "observe__flight": "x"}
    got = run(write("in.ini", FREE), **keys)
    row = summary("out.h5", "--quantity", "walk")["boris"]
    assert row["diffusion"] == pytest.approx(2.5 * got["initial/velocity"][:, 0].var(ddof=1))
    assert row["diffusion_error"] == pytest.approx(2.5 * np.sqrt(2 / 4000), rel=0.5)
    assert (row["drift"], row["spread_exponent"]) == pytest.approx((3, 0.5), abs=0.01)
    row = summary("out.h5", "--quantity", "flight")["boris"]
    assert np.isnan(row["diffusion"]) and row["spread_exponent"] == pytest.approx(1)
    assert "walk spreads like a random walk" in " ".join(
        larmor("summary", "out.h5", "--quantity", "walk").stdout.split()
    )
    assert "walk, flight" in larmor("summary", "out.h5", "--quantity", "wlak", status=2).stderr


@pytest.mark.parametrize(
    "change, message",
    [
        ({"velocity": "0, 0, normal(0, 1)"}, "ensemble.velocity is not"),
        ({"position": "normal(0, 1), 0, 0"}, "ensemble.position is not"),
        ({"constants__u": "normal(0, 1)", "observe__u": "u"}, "ensemble.position is not"),
    ],
)
def test_another_distribution_cannot_be_resumed(change, message):
    run(source := CASES / "resume-accepts-other-distribution.ini")
    assert (
        message
        in larmor("run", source, "-o", "out.h5", "--resume", end_time=2, status=2, **change).stderr
    )


def test_a_refusal_for_memory_names_what_is_large():
    said = larmor("run", CASES / "histogram-memory.ini", status=2).stderr
    assert "1000000 bins of the histogram 'where'" in said
