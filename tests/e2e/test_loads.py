"""Weights, histograms that sum, and the load on a wall."""

import h5py
import larmor as package
import numpy as np
import pytest
from larmor_plot.load import load_of
from larmor_plot.result import Result, series_of
from matplotlib import pyplot
from scipy import constants
from support import INPUTS, assert_same_bits, larmor, run, summary, write

FLIGHT = """
[ensemble]
particles = 500
position = uniform(0, 1), 0, 0
velocity = 0, normal(0, 1), normal(0, 1)
weight = 1 + x^2
[run]
methods = boris-synchronous
step = 0.01
end_time = 1
lost_when = z > 0.5
[ends]
side = y > 1
[output]
samples = 4
"""


def test_sums_over_the_living_and_at_the_hits_are_numpys():
    keys = {
        "histograms__now": "z, -3, 1, 8, sum(weight*vy)",
        "histograms__n": "x, 0, 1, 5, at(side)",
    }
    keys |= {"histograms__wall": "(x, 0, 1, 3), (y, -9, 1, 4), sum(weight*energy), at(wall)"}
    got = run(write("in.ini", FLIGHT), **keys)
    x, (_, vy, vz), weight = (
        got["initial/position"][:, 0],
        got["initial/velocity"].T,
        got["initial/weight"],
    )
    assert weight == pytest.approx(1 + x**2)
    to_wall, to_side = (np.where(v > 0, way / v, np.inf) for way, v in ((0.5, vz), (1, vy)))
    energy, own = (vy**2 + vz**2) / 2, {k.split("/", 1)[-1]: v for k, v in got.items()}
    for row, t in enumerate(got["time"]):
        lost, ended = to_wall < np.fmin(t, to_side), to_side < np.fmin(t, to_wall)
        now = np.histogram(vz * t, 8, (-3, 1), weights=weight * vy * ~(lost | ended))[0]
        assert own["histograms/now/counts"][row] == pytest.approx(now)
        assert (own["histograms/n/counts"][row] == np.histogram(x[ended], 5, (0, 1))[0]).all()
        places, sums = (x[lost], (vy * to_wall)[lost]), (weight * energy)[lost]
        wall = np.histogram2d(*places, (3, 4), ((0, 1), (-9, 1)), weights=sums)[0]
        assert own["histograms/wall/counts"][row] == pytest.approx(wall)
    row = summary()["boris-synchronous"]
    assert row["lost_weight_share"] == pytest.approx(weight[lost].sum() / weight.sum())
    assert row["lost_energy_share"] == pytest.approx(sums.sum() / (weight * energy).sum())
    assert row["mean_time.side"] == pytest.approx(to_side[ended].mean())
    said = " ".join(larmor("summary", "out.h5").stdout.split())
    assert f"{100 * row['lost_weight_share']:.3g}% of the weight" in said
    assert "The weights differ" in said
    assert "weights differ" not in larmor("run", "in.ini", "--force", weight=7).stdout


@pytest.mark.parametrize("method", ["boris", "boris-synchronous", "splitting", "reference"])
def test_the_time_in_each_bin_of_a_gyration_does_not_depend_on_the_rows(method):
    keys = {"B0": "0, 0, 1", "position": "0, 1, 0", "velocity": "1, 0, 0.05", "particles": 1}
    keys |= {"methods": method, "end_time": 20, "step": 0.003, "ends__side": "", "samples": 1}
    keys |= {"histograms__time": "y, -1.01, 1.01, 10, over(time)"}
    keys |= {"histograms__work": "z, -1, 1, 1, sum(vx^2*t), over(time)"}
    got = run(write("in.ini", FLIGHT), **keys)
    t = np.linspace(0, 10, 1_000_001)
    counts = got[f"{method}/histograms/time/counts"][-1]
    assert counts == pytest.approx(1e-5 * np.histogram(np.cos(t), 10, (-1.01, 1.01))[0], abs=0.006)
    assert counts.sum() == pytest.approx(10, rel=1e-9)
    expected = 25 + 2.5 * np.sin(20) + (np.cos(20) - 1) / 8
    assert got[f"{method}/histograms/work/counts"][-1] == pytest.approx(expected, rel=1e-4)
    again = run("in.ini", **keys | {"samples": 7})
    assert (again[f"{method}/histograms/time/counts"][-1] == counts).all()
    plain = run("in.ini", **{k: v for k, v in keys.items() if "histograms" not in k})
    assert (plain[f"{method}/particles/position"] == got[f"{method}/particles/position"]).all()


def test_weights_come_from_any_file_and_from_a_result():
    rows = np.random.default_rng(3).uniform(0, 0.3, (9, 7))
    np.savetxt("s.csv", rows, delimiter=",", header="x,y,z,vx,vy,vz,Weight (1/s)", comments="")
    with h5py.File("s.h5", "w") as file:
        file.update({"position": rows[:, :3], "velocity": rows[:, 3:6], "weight": rows[:, 6]})
    keys = dict.fromkeys(["position", "velocity", "particles", "weight"], "")
    keys |= {"observe__w": "weight"}
    expected = run(write("in.ini", FLIGHT), file="s.csv", output="first.h5", **keys)
    assert (expected["boris-synchronous/observed/w/particles"] == rows[:, 6]).all()
    for name in ("s.h5", "first.h5"):
        assert_same_bits(run("in.ini", file=name, ranks=2, **keys), expected)
    with h5py.File("s.h5", "a") as file:
        file["weight"][4] = 1
    done = larmor("run", "in.ini", "-o", "out.h5", "--resume", file="s.h5", status=2, **keys)
    assert "ensemble.file is not what it was made with" in done.stderr
    write("s.csv", "x y z vx vy vz weight\n0 0 0 1 0 0 1\n0 0 0 1 0 0 -2\n")
    said = larmor("check", "in.ini", file="s.csv", status=2, **keys).stderr
    assert "s.csv:3: weight cannot be negative" in said


def test_a_weight_may_be_drawn_and_changes_no_start():
    keys = {"position": "0, 0, 0", "velocity": "0, 0, 0", "velocity_spread": 1}
    plain = run(write("in.ini", FLIGHT), weight="", **keys)
    got = run("in.ini", weight="uniform(1, 3)", **keys)
    assert (got["initial/velocity"] == plain["initial/velocity"]).all()
    assert got["initial/weight"].std() == pytest.approx(3**-0.5, rel=0.1)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"weight": "x - 0.5"}, "weight cannot be -0."),
        ({"weight": "1/y"}, "weight cannot be inf, as it is at (0."),
        ({"histograms__h": "x, 0, 1, 4, at(top)"}, "at() takes 'wall', or a name under [ends]"),
        ({"histograms__h": "x, 0, 1, 4, over(z)"}, "over() takes only 'time'"),
        ({"histograms__h": "x, 0, 1, 4, at(wall), over(time)"}, "not both"),
        ({"histograms__h": "x, 0, 1, 4, sum(x), sum(y)"}, "one each of sum(F)"),
    ],
)
def test_bad_weights_and_sums_are_refused(keys, message):
    assert message in larmor("check", write("in.ini", FLIGHT), status=2, **keys).stderr


def test_a_sum_over_time_cannot_be_added_later_but_one_at_the_wall_can():
    run(write("in.ini", FLIGHT), end_time=0.5, samples=2)
    late = {"histograms__h": "x, 0, 1, 4, over(time)"}
    said = larmor("run", "in.ini", "-o", "out.h5", "--resume", status=2, **late).stderr
    assert "steps that have passed" in said
    keys, name = {"histograms__h": "x, 0, 1, 4, sum(weight), at(wall)"}, "histograms/h/counts"
    got = run("in.ini", "--resume", **keys)[f"boris-synchronous/{name}"]
    assert np.isnan(got[:3]).all()
    assert (got[3:] == run("in.ini", **keys)[f"boris-synchronous/{name}"][3:]).all()


@pytest.mark.slow
def test_the_gallerys_load_adds_up_to_the_lost_power(tmp_path):
    source = INPUTS / "slowing-down.ini"
    assert len(source.read_text().splitlines()) <= 30
    run(source, end_time=1e-4, step=2e-6, history="yes")
    lost = 10e6 * summary()["guiding-centre-adaptive"]["lost_energy_share"]
    found = load_of(series_of([Result(tmp_path / "out.h5")])[0])
    assert found.powers.sum() == pytest.approx(lost, rel=1e-3) and lost > 5e5
    with h5py.File("out.h5") as file:
        R, Z = file["equilibrium/wall_R"][:], file["equilibrium/wall_Z"][:]
        assert file.attrs["energy_in_eV"] * constants.e == pytest.approx(3.3435837768e-27, abs=0)
    R, Z = np.r_[R, R[0]], np.r_[Z, Z[0]]
    area = np.sum(np.pi * (R[1:] + R[:-1]) * np.hypot(np.diff(R), np.diff(Z)))
    assert found.areas.sum() == pytest.approx(area, rel=1e-3)
    tree = package.open("out.h5")
    _, axes = pyplot.subplots(1, 2)
    package.plot(tree, "load", axes[0])
    package.plot(tree, "histogram", axes[1], quantity="ions")
    assert axes[0].figure.axes[-1].get_ylabel() == "load (W/m²)"
    assert axes[1].get_ylabel() == "sum of weight*heating(deuteron), integrated over time"
    pyplot.close("all")
