"""Exact turns and straight moves."""

import numpy as np
import pytest
from exact import ROCKING, ROCKING_START, orbit, rocking
from support import CASES, larmor, run, summary, write


@pytest.mark.parametrize("end_time", [6, -6])
def test_it_has_a_high_order_in_a_changing_field(end_time):
    exact = orbit(rocking, *ROCKING_START, end_time).y[:, -1]
    errors = []
    for steps in (50, 100, 200):
        got = run(write("in.ini", ROCKING), methods="splitting", end_time=end_time, step=6 / steps)
        state = np.hstack([got[f"splitting/particles/{p}"][0] for p in ("position", "velocity")])
        errors.append(np.linalg.norm(state - exact))
    assert errors[0] < 1e-6
    assert errors[0] > 15 * errors[1] > 15**2 * errors[2]


@pytest.mark.parametrize("turn", [1e-9, 0.3, 2.4, 5, 300])
def test_the_velocity_is_exact_in_constant_fields(turn):
    keys = {"B0": f"0, 0, {turn}", "B1": "", "E": "0.3, 0, 0.2", "step": 1}
    got = run(write("in.ini", ROCKING), methods="splitting", **keys)
    exact = (0.5 + 0.1j) * np.exp(-6j * turn) + 0.3j * np.expm1(-6j * turn) / turn
    expected = [exact.real, exact.imag, 1.8]
    assert got["splitting/particles/velocity"][0] == pytest.approx(expected, abs=2e-12)
    assert ("gyration" in summary()["splitting"]["doubts"]) == (turn > 2.5)


def test_the_remedy_for_a_resonant_step_works():
    keys = {"methods": "splitting", "B0": "0, 0, 12*pi", "step": 1 / 6}
    said = larmor("run", write("in.ini", ROCKING), "-o", "out.h5", **keys).stdout
    step = float(" ".join(said.split()).split("a step below ")[1].split()[0])
    assert 1.8 < step * 12 * np.pi < 2.1
    run("in.ini", **keys | {"step": 6 / np.ceil(6 / step)})
    assert summary()["splitting"]["doubts"] == set()


def test_a_wall_is_met_on_the_arc_and_not_on_the_chord():
    """The orbit is (sin t, cos t - 1, 0), and its first chord keeps below x = 0.91."""
    keys = {"B0": "0, 0, 1", "B1": "", "E": "", "position": "0, 0, 0", "velocity": "1, 0, 0"}
    got = run(write("in.ini", ROCKING), methods="splitting", step=2, lost_when="x > 0.99", **keys)
    assert got["splitting/particles/hit_time"][0] == pytest.approx(np.arcsin(0.99), abs=1e-8)


def test_relativity_is_refused_with_a_remedy():
    keys = {"methods": "splitting", "step": 0.1, "speed_of_light": 3}
    assert "reference" in larmor("check", write("in.ini", ROCKING), status=2, **keys).stderr


def test_a_betatron_has_its_kinetic_energy():
    got = run(CASES / "betatron-has-no-energy.ini", methods="splitting", step=0.01)
    exact = orbit(
        lambda t, x, y, z: ([0, 0, 1 + 0.01 * t], [0.005 * y, -0.005 * x, 0]),
        [0, 1, 0],
        [1, 0, 0],
        100,
    ).y[3:, -1]
    assert got["splitting/particles/energy_error"][0] == pytest.approx(exact @ exact / 2 - 0.5)
