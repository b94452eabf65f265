"""A scan is many runs in one, and each of its points is a run of its own."""

import re

import larmor as package
import numpy as np
import pytest
from support import (
    INPUTS,
    assert_same_bits,
    attribute,
    csv_rows,
    datasets,
    larmor,
    run,
    write,
    write_starts,
)

WELL = """
[field]
B0 = 0.2, 0, 1
epsilon = eps
A1 = 0, a*x*z, sin(y)
phi = x^2 + a*z^2
[ensemble]
particles = 5
position = 0.3, 0, a/2
velocity = 0.2, 0.1, 0.5
velocity_spread = a/5
[run]
methods = boris filtered boris-modified splitting guiding-centre reference guiding-centre-adaptive
step = h
end_time = 8
lost_when = z > 0.12 + a/2 + 9*(1 - a)*eps^2
[output]
samples = 10
tracks = 2
section = z - a/4
crossings = 3
history = yes
[ends]
low = vz < -0.9*a
[observe]
top = greatest(z)/a
[histograms]
heights = z*a, -1, 1, 4
"""
VALUES = {"h": [0.004, 0.031, 0.0093], "eps": [0.05, 0.02], "a": [1, 0.7]}


def scanned(text=WELL, **values):
    lines = [f"{name} = {', '.join(map(str, all))}" for name, all in (values or VALUES).items()]
    return write("in.ini", "\n".join(["[scan]", *lines, text]))


def of_point(name):
    return "/" in name and not re.search(r"^scan/|/(bin|edges)2?$|/refused$", name)


@pytest.mark.parametrize("index", [(0, 0, 0), (1, 1, 0), (2, 0, 1)])
def test_a_point_is_the_single_run(index):
    got = run(scanned())
    constants = [f"{name} = {all[i]}" for (name, all), i in zip(VALUES.items(), index, strict=True)]
    single = run(write("one.ini", "\n".join(["[constants]", *constants, WELL])), output="one.h5")
    assert set(got["filtered/particles/fate"].flat) == {4, 5}
    assert list(got["scan/h"]) == VALUES["h"] and np.array_equal(
        got["time"], got["row_time"][0, 0, 0]
    )
    assert np.array_equal(got["row_time"][index], single["time"])
    assert np.array_equal(got["row_step"][index], single["step"])
    for name in filter(of_point, single):
        if single[name].dtype.kind == "f" and "/doubts/" not in name:
            np.testing.assert_allclose(got[name][index], single[name], 1e-7, 1e-8, err_msg=name)
        elif single[name].dtype.kind != "f" and "evaluations" not in name:
            assert np.array_equal(got[name][index], single[name]), name
    assert got["boris/histograms/heights/edges"].shape == (5,)


def test_a_points_bits_depend_on_no_other_point():
    whole = run(scanned())
    alone = run(scanned(h=[0.0093], eps=[0.02], a=[0.7]), env={"LARMOR_CC": "none"})
    for name in filter(of_point, whole):
        assert whole[name][2, 1, 1].tobytes() == alone[name][0, 0, 0].tobytes(), name


@pytest.mark.parametrize("particles, ranks", [(1, 5), (3, 2), (70, 3), (4, 8)])
def test_any_ranks_and_stops_give_the_same_bits(particles, ranks):
    keys = {"particles": particles, "methods": "filtered guiding-centre guiding-centre-adaptive"}
    source = scanned(h=[0.004, 0.9, 0.0093, 0.011, 0.02], eps=[0.05, 0.02, 0.01], a=[0.7])
    expected = run(source, output="whole.h5", env={"LARMOR_CC": "cc"}, **keys)
    assert_same_bits(run(source, ranks=ranks, output="split.h5", **keys), expected)
    for count in (ranks, 1):
        flags = ["--resume", "--wall-time", "0.001s"]
        said = larmor("run", source, "-o", "out.h5", *flags, status=75, ranks=count, **keys).stdout
        assert "Unfinished" in said
    assert_same_bits(run(source, "--resume", ranks=2, **keys), expected)


def test_a_scan_is_extended_and_cannot_change():
    keys = {"methods": "boris reference"}
    run(source := scanned(), end_time=3, **keys)
    for change in ({"scan__h": "0.004, 0.031"}, {"scan__a": "1, 0.71"}, {"step": "2*h"}):
        said = larmor("run", source, "-o", "out.h5", "--resume", status=2, **keys, **change).stderr
        assert next(iter(change)).replace("__", ".") in said
    got, direct = run(source, "--resume", ranks=2, **keys), run(source, output="direct.h5", **keys)
    for name in (name for name in direct if "/particles" in name):
        assert got[name].tobytes() == direct[name].tobytes(), name


def test_a_point_that_a_single_run_refuses_is_nan_with_its_reason():
    source = scanned(h=[0.004, -1, "pi*0.05/hypot(0.2, 1)", 99], eps=[0.05], a=[1])
    done = larmor("run", source, "-o", "out.h5", methods="boris filtered", ranks=2)
    assert "filtered: 3 of 4 points are refused" in done.stderr
    rows, got = csv_rows(), datasets("out.h5")
    reasons = ["", "", "positive", "positive", "", "resonant", "end_time/step", "end_time/step"]
    for row, reason in zip(rows, reasons, strict=True):
        assert reason in row["refused"] and bool(reason) == bool(row["refused"])
        assert np.isnan([row["energy_largest"], row["blown_up_share"]]).all() == bool(reason)
    assert [row["scan.h"] for row in rows[::2]] == list(got["scan/h"])
    for name in ("energy_error/rms", "particles/position", "observed/top/particles"):
        assert np.isnan(got[f"filtered/{name}"][1:]).all()
    assert (
        "resonant"
        in larmor(
            "check", source, scan__h="pi*0.05/hypot(0.2, 1)", methods="filtered", status=2
        ).stderr
    )


def test_the_starts_of_each_point_have_the_same_draws_or_their_own_refusal():
    text = """
        [field]
        B1 = 0, 0, b/z
        [ensemble]
        particles = 20
        position = normal(0, 1), 0, depth
        energy = uniform(1, 2)*e
        mass = m
        [run]
        methods = boris-synchronous
        step = 0.01
        steps = 2
        """
    got = run(scanned(text, e=[-1, 1, 4], m=[1, 4], b=[2], depth=[0, 1]), ranks=2)
    v = got["initial/velocity"][..., 0, 1, :, :]
    assert v[2, 0] == pytest.approx(2 * v[1, 0]) and v[2, 1] == pytest.approx(v[1, 0])
    reasons = [row["refused"] for row in csv_rows()]
    assert "energy cannot be" in reasons[1] and "not finite" in reasons[4] and not reasons[5]


def test_every_number_of_the_input_can_be_scanned():
    """Each key has one value, which a single run then gets as a number."""
    keys = {
        "B0": "0, 0.1*n, 1e-3",
        "eqdsk_factor": "-n",
        "tolerance": "1e-9*n",
        "charge_to_mass": "5e7*n",
    }
    keys |= {"mass": "6e-27*n", "speed_of_light": "3e8*n", "blowup_radius": "3.3*n"}
    keys |= {"position_spread": "0.01*n", "species": "", "particles": 30, "end_time": 1e-6}
    keys |= {"methods": "guiding-centre-adaptive boris-synchronous", "step": "2e-9*n"}
    got = run(INPUTS / "alphas.ini", scan__n="1, 1.1", **keys)
    single = run(INPUTS / "alphas.ini", constants__n=1.1, **keys)
    for name in (name for name in single if re.search("particles/(position|fate)|initial", name)):
        np.testing.assert_allclose(got[name][1], single[name], 1e-8, err_msg=name)


def test_a_file_of_starts_serves_every_point():
    rows = np.random.default_rng(1).normal(size=(7, 6)) / 9
    keys = write_starts(rows) | {"particles": "", "velocity_spread": "", "methods": "boris"}
    run(source := scanned(), end_time=1, ranks=3, **keys)
    assert (run(source, "--resume", **keys)["initial/position"] == rows[:, :3]).all()


@pytest.mark.parametrize(
    "values, expected",
    [
        ("linspace(0.01, 0.02, 7)", np.linspace(0.01, 0.02, 7)),
        ("GeomSpace (1/1000, 0.1, 2 + 3)", np.geomspace(1e-3, 0.1, 5)),
        ("linspace(0.01, 5, 1)", [0.01]),
        ("[0.01, max(0.02, 0), 1/50/2]", [0.01, 0.02, 0.01]),
    ],
)
def test_values_are_numpys(values, expected):
    got = run(scanned(), scan__h=values, methods="boris", end_time=1)
    assert got["scan/h"] == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"end_time": "8*a"}, "cannot hold a scanned name"),
        ({"particles": "5*a"}, "cannot hold a scanned name"),
        ({"seed": "a"}, "cannot hold a scanned name"),
        ({"histograms__heights": "z, -a, 1, 4"}, "cannot hold a scanned name"),
        ({"scan__h": "0.01, a"}, "cannot hold a scanned name"),
        ({"scan__h": "geomspace(-1, 1, 3)"}, "same sign"),
        ({"scan__h": "linspace(1, 2)"}, "first, last, count"),
        ({"scan__h": "linspace(1, 2, 2.5)"}, "whole number"),
        ({"scan__h": "0.01, x"}, "must be constant"),
        ({"scan__h": "linspace(0.01, 1, 1e12)"}, "values of 'h'"),
        ({"scan__h": "linspace(0.01, 0.02, 1e5)", "particles": 1e7}, "400000 points"),
        ({"particles": 1e7, "samples": 1e6, "end_time": 1e6, "scan__a": 1}, "history of 10000000"),
        ({"scan__seed": "1, 2"}, "no formula uses the scanned name 'seed'"),
        ({"constants__a": "2"}, "repeated"),
    ],
)
def test_a_bad_scan_is_refused(keys, message):
    assert message in larmor("run", scanned(), "-o", "out.h5", status=2, **keys).stderr


def test_python_selects_by_the_scanned_values():
    text = WELL.replace("step = h", "step = step")
    got = run(scanned(text, step=VALUES["h"], eps=VALUES["eps"], a=VALUES["a"]), methods="boris")
    tree = package.open("out.h5")
    rms = tree["boris/energy_error/rms"]
    assert rms.dims == ("step_", "eps", "a", "time")
    chosen = rms.sel(step_=0.0093).sel(eps=0.021, a=1, method="nearest")
    assert chosen.values.tobytes() == got["boris/energy_error/rms"][2, 1, 0].tobytes()
    assert list(package.summary(tree)["scan.eps"][:4]) == [0.05, 0.05, 0.02, 0.02]
    with pytest.raises(package.InputError, match="scan"):
        package.Pusher("in.ini", "boris")


def test_the_summary_of_a_scan_is_a_few_lines():
    said = larmor(
        "run",
        scanned(),
        "-o",
        "out.h5",
        scan__h="linspace(0.01, 0.02, 50)",
        methods="boris filtered",
    ).stdout
    assert said.startswith("Verdict on 5 particles at each of 200 points")
    assert len(said.splitlines()) < 14 and attribute("complete")
