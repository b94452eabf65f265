"""Guiding centres and synchronous Boris steps against independent values."""

import csv
import re

import h5py
import numpy as np
import pytest
from support import (
    CASES,
    DATA,
    INPUTS,
    NARROWEST,
    assert_same_bits,
    attribute,
    larmor,
    run,
    summary,
    write,
    write_starts,
)

REFERENCE = list(csv.DictReader((DATA / "guiding-centre.csv").read_text().splitlines()))
ROTATING = DATA / "gc-rotating-mirror.ini"
CUSP = """
[field]
B1 = 1000*(-x/2, -y/2, z)
[ensemble]
position = 0, 0, 0
velocity = 0, 0, 1
[run]
methods = guiding-centre
step = 0.03
steps = 50
"""


def track(got, part, method="guiding-centre"):
    return got[f"{method}/tracks/{part}"][:, 0]


@pytest.mark.parametrize("compiler", ["cc", "none"])
@pytest.mark.parametrize("name, eps", [("banana", 1), ("dipole", 1), ("rotating-mirror", 0.0025)])
def test_reference_orbits(name, eps, compiler):
    got = run(DATA / f"gc-{name}.ini", samples=1000, env={"LARMOR_CC": compiler})
    assert ("compiled" in attribute("kernel", "provenance")) == (compiler == "cc")
    rows = [row for row in REFERENCE if row["input"] == f"gc-{name}"]
    assert len(rows) == 5
    columns = {"position": "x y z", "velocity": "vx vy vz", "energy": "H", "moment": "mu"}
    for row in rows:
        for part, names in columns.items():
            expected = np.array([float(row[name]) for name in names.split()])
            value = track(got, part)[int(row["step"])] * (eps if part == "moment" else 1)
            assert np.linalg.norm(value - expected) <= 1e-9 * np.linalg.norm(expected), part
    for row in rows[1:]:
        run(DATA / f"gc-{name}.ini", steps=row["step"], env={"LARMOR_CC": compiler})
        with h5py.File("out.h5") as file:
            u = file["restart/guiding-centre/parallel_velocity"][0]
        assert u == pytest.approx(float(row["u"]), rel=1e-9)


def test_the_error_falls_with_the_eighth_power_of_the_step():
    ends = [track(run(ROTATING, step=8 / n, steps=n), "position")[-1] for n in (24, 48, 96, 2048)]
    errors = np.linalg.norm(np.array(ends[:-1]) - ends[-1], axis=1)
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx([8, 8], abs=0.5)


def test_the_grad_b_drift():
    got = run(CASES / "grad-b-drift.ini", methods="guiding-center")
    x = track(got, "position")
    assert x[-1, 1] - x[0, 1] == pytest.approx(10**2 * 5 * 200 / (2 * 100**2), rel=1e-3)
    assert summary()["guiding-centre"]["doubts"] == set()


TWISTED = "S*(1.5*z^2*(-y, x, 0) - (0, 0, (x^2 + y^2)/4))"


def distance_from_full_orbit(strength, A1, phi):
    """The full orbit is averaged with a smooth window over several gyrations around t = 2."""
    keys = {"A1": A1.replace("S", str(strength)), "phi": phi.replace("S", str(strength))}
    keys |= {"epsilon": 1 / strength, "step": 0.5 / strength, "steps": 4 * strength + 100}
    got = run(ROTATING, methods="reference, guiding-centre", samples=10**6, **keys)
    window = np.exp(-0.5 * ((got["time"] - 2) * strength / 7) ** 2)
    gap = track(got, "position", "reference") - track(got, "position")
    return np.linalg.norm(np.average(gap, weights=window, axis=0))


@pytest.mark.parametrize(
    "A1, phi",
    [
        (TWISTED, "0"),
        (TWISTED, "z^2/10 + x/2"),
        ("0, S*x^2/2, 0", "S*(0.1*y + 0.2*x^2)"),
        ("0, 0, 0", "S*(0.1*x^2 + 0.2*x*y^2)"),
    ],
    ids=["no-E", "weak-E", "flow-across-grad-B", "sheared-flow"],
)
def test_the_distance_from_the_full_orbit_falls_with_the_square_of_the_gyroradius(A1, phi):
    distances = np.array([distance_from_full_orbit(S, A1, phi) for S in (200, 400, 800)])
    assert np.log2(distances[:-1] / distances[1:]) == pytest.approx([2, 2], abs=0.05)


def test_a_fast_flow_round_curved_field_lines_leaves_a_small_share_of_the_gyroradius():
    distance = distance_from_full_orbit(800, TWISTED, "0.15*S*(x^2 + y^2)*(1 + 3*z^2)")
    assert distance < 0.02 * 0.8 / 800


def test_a_centre_that_meets_a_null_ends_alone():
    """The second runs down the axis of a cusp. The others are reflected before they get there."""
    others = [[0.5, 0, 1, 0.3, 0, 0.1], [1, 0, 0.2, 0, 0.3, 0.1]]
    source = write("in.ini", CUSP)
    alone = run(source, **write_starts(others))
    got = run(source, **write_starts([others[0], [0, 0, 1, 0, 0, -1], others[1], [0] * 6]))
    assert list(got["guiding-centre/particles/fate"]) == [0, 2, 0, 2]
    assert list(got["guiding-centre/particles/end_step"]) == [50, 34, 50, 0]
    name = "guiding-centre/particles/position"
    assert got[name][[0, 2]].tobytes() == alone[name].tobytes()


def test_a_start_at_a_null_is_refused_with_its_cause():
    for words in ("run", "check"):
        said = larmor(words, write("in.ini", CUSP), status=2).stderr
        assert "in.ini:8:1: guiding-centre cannot start at (0, 0, 0): B is 0" in said
    larmor("run", "in.ini", particles=9, position_spread=1)


def test_check_advises_the_step_by_its_rule():
    """At the mirror's middle |DB| = 0 and |DDB| = 600 sqrt(8), with N = 200 and |v| = 1."""
    keys = {"particles": 1, "velocity_spread": 0, "velocity": "0.8, 0, 0.6", "end_time": 50}
    rate = np.sqrt(3 * np.sqrt(8))
    done = larmor("check", INPUTS / "mirror.ini", step=0.99 / rate, **keys)
    assert f"Use guiding-centre with step = {0.5 / rate:.2g}" in done.stdout
    assert done.stderr == ""
    said = larmor("check", INPUTS / "mirror.ini", step=1.01 / rate, **keys).stderr
    assert f"use step = {0.5 / rate:.2g}" in said


def test_check_recommends_guiding_centres_only_where_they_are_valid():
    for name in ("mirror", "dipole", "banana"):
        report = larmor("check", INPUTS / f"{name}.ini", methods="boris", step=1e-5).stdout
        assert "The paper's do not apply" in report and "Use guiding-centre" in report
    keys = {"position": "0.02, 0, 1", "velocity": "0.01, 0, -1", "methods": "boris"}
    done = larmor("check", write("in.ini", CUSP), **keys)
    assert "Guiding centres do not apply" in done.stdout and "gyration" in done.stderr
    assert "guiding-centre" not in done.stdout + done.stderr
    assert "adiabatic" in larmor("check", "in.ini", **keys | {"methods": "guiding-centre"}).stderr


def test_synchronous_boris_keeps_the_speed_where_boris_does_not():
    keys = {"methods": "boris, boris-synchronous", "step": 5e-4, "end_time": 20, "particles": 40}
    got = run(INPUTS / "mirror.ini", tracks=40, **keys)
    errors = {}
    for method in ("boris", "boris-synchronous"):
        speeds = np.linalg.norm(got[f"{method}/tracks/velocity"], axis=2)
        errors[method] = np.nanmax(np.abs(speeds**2 / speeds[0] ** 2 - 1))
    assert errors["boris-synchronous"] < 1e-13
    assert errors["boris"] == pytest.approx(0.035, abs=0.005)


@pytest.mark.parametrize("method, step", [("guiding-centre", 0.05), ("boris-synchronous", 5e-4)])
def test_the_same_bits_on_any_ranks_and_width_and_across_a_stop(method, step):
    keys = {"methods": method, "step": step, "steps": 6000, "particles": 75, "samples": 2}
    keys |= {"velocity_spread": 0.6, "position_spread": 0.1, "tracks": 20}
    keys |= {"lost_when": f"z^2 > {0.3 if method == 'guiding-centre' else 0.1}"}
    expected = run(ROTATING, env={"LARMOR_CC": "none"}, **keys)
    assert 0 < expected[f"{method}/lost"][-1] < 75
    for ranks, arch in ((1, "native"), (2, NARROWEST), (5, "native")):
        env = {"LARMOR_CC": "cc", "LARMOR_ARCH": arch}
        assert_same_bits(run(ROTATING, ranks=ranks, env=env, **keys), expected)
        assert "compiled" in attribute("kernel", "provenance")
    larmor("run", ROTATING, "-o", "out.h5", "--force", "--wall-time", "0.001s", status=75, **keys)
    assert_same_bits(run(ROTATING, "--resume", ranks=2, **keys), expected)


def test_the_trace_shows_the_numbers_of_a_step():
    keys = {"methods": "boris-synchronous", "B0": "0, 0, 0", "step": 0.5}
    text = larmor("check", INPUTS / "exb-drift.ini", "--trace", **keys).stdout
    assert re.search(r"state +momentum +1, 0, 0\n", text)
    assert re.search(r" 0.5625 +position\[0\] = ", text)  # v h + E h^2/2
    assert re.search(r" 1.25 +velocity\[0\] = ", text)
