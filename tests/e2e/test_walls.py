"""Walls are met within a step, and the reference method misses nothing and can be stopped."""

import signal
import time

import numpy as np
import pytest
from support import (
    CASES,
    assert_same_bits,
    attribute,
    datasets,
    files,
    larmor,
    run,
    start,
    summary,
    wait_for,
    write,
)

RESOLVING = ["boris", "variational", "filtered", "boris-synchronous", "reference"]
FREE = """
[field]
B0 = 0, 0, 1
[ensemble]
position = 0, 0, 0
velocity = 1, 0, 0.5
[run]
methods = boris
step = 0.01
end_time = 6
"""


def hits(got, method):
    return got[f"{method}/particles/hit_time"], got[f"{method}/particles/hit_position"]


def test_a_wall_thinner_than_a_step_is_met_on_time():
    methods = [*RESOLVING, "guiding-centre"]
    got = run(CASES / "thin-wall.ini", methods=" ".join(methods), ranks=2)
    for method in methods:
        when, where = hits(got, method)
        assert got[f"{method}/lost"][-1] == 1000
        assert when == pytest.approx(1 / got["initial/velocity"][:, 2], rel=1e-12)
        assert where[:, 2] == pytest.approx(1, abs=1e-14)
        assert np.array_equal(got[f"{method}/particles/end_step"], np.ceil(when / 0.01))


@pytest.mark.parametrize(
    "wall, when",
    [
        ("abs(x - 0.5) < 1e-9", np.pi / 6),
        ("0.999 < hypot(x, y) < 0.999001", 2 * np.arcsin(0.4995)),
        ("not (exp(-((z - 1.2345)/1e-6)^2) < 0.5 or y > 0)", 2.469 - 2e-6 * np.sqrt(np.log(2))),
        ("abs(atan2(y, x) + 2) < 1e-7", 4 - 2e-7),
        ("mod(z + 0.1, 0.777) < 1e-5", 1.354),
    ],
)
def test_thin_walls_of_any_shape(wall, when):
    """The orbit is (sin t, cos t - 1, t/2)."""
    got = run(write("in.ini", FREE), lost_when=wall, methods=" ".join(RESOLVING))
    for method in RESOLVING:
        tolerance = 3e-9 if method == "reference" else 1e-4
        assert hits(got, method)[0][0] == pytest.approx(when, abs=tolerance), method


def test_a_long_step_follows_the_curve_and_not_its_chord():
    """The centre runs round the unit circle, and each chord cuts 0.03 into it."""
    keys = {"B0": "", "B1": "1e7*(-y, x, 0)/(x^2 + y^2)", "position": "1, 0, 0", "step": 0.5}
    keys |= {"velocity": "0, 1, 0", "methods": "guiding-centre"}
    got = run(write("in.ini", FREE), lost_when="hypot(x, y) < 0.999 or x < -0.6", **keys)
    when, where = hits(got, "guiding-centre")
    assert when[0] == pytest.approx(np.arccos(-0.6), abs=2e-4)
    assert where[0] == pytest.approx([-0.6, 0.8, 0], abs=2e-4)


def test_hits_are_stored_only_with_a_wall_and_only_for_the_lost():
    source = write("in.ini", FREE)
    assert "boris/particles/hit_time" not in run(source)
    got = run(source, lost_when="z > 3", particles=40, velocity_spread=0.1)
    lost = got["boris/particles/fate"] == 4
    assert 0 < lost.sum() < 40
    assert np.array_equal(np.isfinite(hits(got, "boris")[0]), lost)
    assert np.array_equal(np.isfinite(hits(got, "boris")[1]).all(axis=1), lost)


def test_a_field_that_ends_at_the_wall_loses_the_same_particles_as_one_that_goes_on():
    source, keys = CASES / "field-ends-at-wall.ini", {"methods": " ".join(RESOLVING)}
    whole = run(source, A1="max(0, 1 - r2)^1.5 * (-y, x, 0)", **keys)
    got = run(source, **keys)
    for method in RESOLVING:
        assert got[f"{method}/lost"][-1] == 196 and got[f"{method}/blown_up"][-1] == 0
        assert hits(got, method)[0] == pytest.approx(hits(whole, method)[0], abs=1e-4, nan_ok=True)
    assert_same_bits(run(source, ranks=3, env={"LARMOR_CC": "cc"}, **keys), got)


def test_a_centre_is_lost_where_its_field_ends():
    keys = {"B0": "0, 0, 100", "phi": "-(1 - z)^1.5", "methods": "guiding-centre reference"}
    got = run(write("in.ini", FREE), velocity="0.1, 0, 2", lost_when="z >= 1", **keys)
    assert hits(got, "guiding-centre")[0] == pytest.approx(hits(got, "reference")[0], abs=1e-4)


def test_the_reference_tests_each_substep():
    got = run(CASES / "reference-misses-wall.ini")
    assert hits(got, "reference")[0][0] == pytest.approx(np.arcsin(0.9), abs=1e-10)
    assert abs(got["reference/particles/energy_error"][0]) < 1e-12


@pytest.mark.parametrize(
    "keys, end",
    [
        ({}, -0.408),
        ({"phi": "10/cosh((x - 2.3)/1e-6)^2"}, -0.4),
        ({"phi": "10/(1 + ((x - 2.3)/1e-4)^8)"}, -0.4),
        ({"phi": "", "B1": "0, 0, if(2.3 < x < 2.301, 1e4, 0)"}, -0.4),
    ],
)
def test_the_reference_is_reflected_by_a_narrow_barrier(keys, end):
    got = run(CASES / "reference-skips-barrier.ini", **keys)
    assert got["reference/particles/position"][0, 0] == pytest.approx(end, abs=1e-3)


def test_the_reference_spends_no_time_at_the_edge_of_the_field():
    got = run(CASES / "reference-overruns-wall-time.ini", "--wall-time", "30s", particles=200)
    assert got["reference/lost"][-1] == 200


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_reference_stops_within_an_endless_step_and_loses_nothing(ranks):
    """The one particle needs days for its first step, and rank 1 has none."""
    keys = {"methods": "boris reference", "step": 1e10, "end_time": 1e11, "ranks": ranks}
    source = write("in.ini", FREE)
    larmor("run", source, "-o", "out.h5", "--wall-time", "1s", status=75, **keys)
    got = datasets("out.h5")
    assert attribute("step", "restart") == 0
    for method in ("boris", "reference"):
        assert np.array_equal(got[f"{method}/particles/position"], got["initial/position"])


def test_a_signal_ends_an_endless_step():
    job = start(write("in.ini", FREE), methods="reference", step=1e10, end_time=1e11)
    wait_for(lambda: "out.h5.larmor-lock" in files())
    time.sleep(0.5)
    job.send_signal(signal.SIGTERM)
    assert job.wait(30) == 75
    assert summary()["reference"]["alive"] == 1
