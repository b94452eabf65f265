"""Ends, walls and sections are all met on one path through a step."""

import h5py
import numpy as np
import pytest
from exact import ROCKING, ROCKING_START, orbit, rocking
from scipy.interpolate import NdBSpline, make_interp_spline
from support import CASES, assert_same_bits, larmor, run, summary, write, write_starts

# Along B the particle falls with z = v t + t^2/2.
FALL = """
[field]
B0 = 0, 0, 30
phi = -z
[ensemble]
position = 0, 0, 0
velocity = 0, 0, 0
[run]
step = 0.004
end_time = 2
lost_when = z < -1
[observe]
speed = abs(vz)
[ends]
fast = speed > 2.5 and vz > 0
late = z - start(z) > 0.5 and t > 1.7
"""
METHODS = "boris boris-modified variational filtered filtered-corrected boris-synchronous splitting"
METHODS += " reference guiding-centre guiding-centre-adaptive"


@pytest.mark.parametrize("sense", [1, -1])
def test_every_method_meets_the_first_end(sense):
    v = np.array([-2, -1, -0.3, 0.2, 1.1, 2.4, 3])
    fates = np.array([4, 0, 6, 6, 5, 5, 5])
    when = np.array([2 - 2**0.5, np.nan, 1.7, 1.7, 1.4, 0.1, 0])
    keys = write_starts(np.outer(sense * v, [0, 0, 0, 0, 0, 1])) | {"end_time": 2 * sense}
    text = FALL if sense > 0 else FALL.replace("vz > 0", "vz < 0").replace("t > ", "-t > ")
    got = run(write("in.ini", text), methods=METHODS, ranks=2, **keys)
    for method, row in summary().items():
        found = {n.split("/", 1)[1]: got[n] for n in got if n.startswith(f"{method}/")}
        assert list(found["particles/fate"]) == list(fates), method
        assert found["particles/hit_time"] == pytest.approx(sense * when, abs=1e-5, nan_ok=True)
        speeds = found["particles/hit_velocity"][:, 2]
        assert speeds == pytest.approx(sense * (v + when), abs=1e-5, nan_ok=True), method
        assert found["observed/speed/particles"][4:6] == pytest.approx(2.5, abs=1e-12)
        assert (row["ended.fast"], row["ended.late"], row["lost"], row["blown_up"]) == (3, 2, 1, 0)
        parts = ("alive", "lost", "blown_up", "ends/fast", "ends/late")
        assert (sum(found[part] for part in parts) == 7).all()
        assert row["doubts"] == set()


@pytest.mark.parametrize(
    "method, step, error",
    [("reference", 6, 1e-9), ("splitting", 0.1, 1e-6), ("boris-synchronous", 1e-3, 1e-4)],
)
def test_an_end_in_the_energy_agrees_with_scipy(method, step, error):
    def slow(t, state):
        return state[3:] @ state[3:] / 2 - 0.13

    exact = orbit(rocking, *ROCKING_START, 6, events=slow, max_step=0.02)
    got = run(write("in.ini", ROCKING), methods=method, step=step, ends__slow="energy < 0.13")
    hit = [got[f"{method}/particles/hit_{part}"][0] for part in ("time", "position", "velocity")]
    expected = np.hstack([exact.t_events[0][0], exact.y_events[0][0]])
    assert np.hstack(hit) == pytest.approx(expected, abs=10 * error)


def test_ends_survive_a_stop_and_cannot_change():
    keys = {"methods": "filtered reference", "particles": 40, "velocity_spread": "0, 0, 2"}
    expected = run(write("in.ini", FALL), samples=4, **keys)
    run("in.ini", end_time=1, samples=2, **keys)
    for change in ({"ends__fast": "speed > 3"}, {"ends__other": "x > 1"}, {"ends__late": ""}):
        done = larmor("run", "in.ini", "-o", "out.h5", "--resume", status=2, **keys, **change)
        assert "ends." in done.stderr
    assert_same_bits(run("in.ini", "--resume", samples=4, ranks=3, **keys), expected)


@pytest.mark.parametrize(
    "line, column", [("far = z + 1", 7), ("far = zz > 1", 7), ("a/b = z > 1", 1)]
)
def test_a_bad_end_is_refused_with_its_place(line, column):
    said = larmor("check", write("in.ini", f"{FALL}{line}\n"), status=2).stderr
    assert f"in.ini:17:{column}:" in said


def test_what_hits_a_wall_has_crossed_the_section_before_it():
    methods = "boris-synchronous boris reference splitting"
    got = run(CASES / "section-and-wall-disagree.ini", methods=methods)
    for method in methods.split():
        lost = got[f"{method}/particles/fate"] == 4
        assert lost.sum() > 130 and got[f"{method}/section/count"][lost].min() > 0


@pytest.mark.parametrize("slope", ["1.001", "1 + 1e-6"])
def test_a_wall_close_by_does_not_hide_another(slope):
    wall = f"hypot(x, y) > {slope} + z or abs(z - 0.7) < 0.01"
    got = run(CASES / "thin-wall-missed.ini", lost_when=wall)
    for method in ("boris-synchronous", "reference"):
        assert got[f"{method}/particles/hit_time"][0] == pytest.approx(0.69)


def test_a_search_that_gives_up_says_so():
    run(CASES / "thin-wall-missed.ini", lost_when="tanh(z)*cosh(z) - sinh(z) > 1e-9")
    assert all(row["doubts"] == {"search"} for row in summary().values())


def test_a_particle_within_rounding_of_a_wall_raises_no_doubt():
    run(CASES / "field-ends-at-wall.ini", methods="reference", step="")
    assert summary()["reference"]["doubts"] == set()


def spline_through(axes, values):
    knots = []
    for axis in axes:
        along = make_interp_spline(axis, values)
        knots.append(along.t)
        values = np.moveaxis(along.c, 0, -1)
    return NdBSpline(tuple(knots), values, 3)


@pytest.mark.parametrize("wraps", [False, True])
def test_specks_in_a_table_stop_the_particles_that_meet_them(wraps):
    """The particles fly straight along B. Most of the table is far below the wall's level."""
    rng = np.random.default_rng(4)
    axes = [np.linspace(-1, 1, 30), np.sinh(np.linspace(-1, 1, 120)), np.linspace(-0.2, 4.2, 45)]
    values = 1.0 * (rng.uniform(size=[len(axis) for axis in axes]) < 1e-3)
    values[..., 2] = values[..., 42] = 0
    with h5py.File("wall.h5", "w") as file:
        file.update(x=axes[0], y=axes[1], z=axes[2], w=values)
    first = rng.uniform(
        [-0.9, -0.9, 3 if wraps else 0], [0.9, 0.9, 3.5 if wraps else 0.5], (300, 3)
    )
    keys = write_starts(np.hstack([first, np.tile([0, 0, 1], (300, 1))]))
    keys |= {"phi": "", "ends__fast": "", "ends__late": "", "end_time": 3, "step": 0.1}
    keys |= {"lost_when": f"1 - 2*w(x, y, {'mod(z, 4)' if wraps else 'z'}) < 0.4"}
    methods = "boris-synchronous splitting reference guiding-centre guiding-centre-adaptive"
    got = run(
        write("in.ini", FALL + "[tables]\nw = wall.h5: w(x, y, z)\n"), methods=methods, **keys
    )

    times = np.linspace(0, 3, 3001)
    points = first[:, None] + np.outer(times, [0, 0, 1])
    points[..., 2] %= 4
    inside = spline_through(axes, values)(points) > 0.3
    expected = np.where(inside.any(axis=1), times[inside.argmax(axis=1)], np.nan)
    assert 10 < inside.any(axis=1).sum() < 100
    for method in methods.split():
        hits = got[f"{method}/particles/hit_time"]
        assert hits == pytest.approx(expected, abs=1.1e-3, nan_ok=True), method
