"""Each example input against its known physics."""

import re

import numpy as np
import pytest
from support import INPUTS, attribute, datasets, larmor, run, summary, write


def example(name, method):
    """Times, positions and velocities of a run that gives no warning."""
    assert larmor("check", INPUTS / f"{name}.ini").stderr == ""
    got = run(INPUTS / f"{name}.ini")
    assert summary()[method]["doubts"] == set()
    return got["time"], *(got[f"{method}/tracks/{p}"][:, 0] for p in ("position", "velocity"))


def period(time, signal):
    """The mean time between upward zero crossings."""
    i = np.flatnonzero((signal[:-1] < 0) & (signal[1:] >= 0))
    crossings = time[i] - signal[i] * (time[i + 1] - time[i]) / (signal[i + 1] - signal[i])
    return np.diff(crossings).mean()


def test_exb_drift():
    time, x, v = example("exb-drift", "filtered")
    centre = x + 1e-3 * np.cross(v, [0, 0, 1])
    np.testing.assert_allclose(centre - centre[0], np.outer(time, [0, -5e-4, 0]), atol=1e-12)


def test_penning_trap_has_its_three_frequencies():
    time, x, _ = example("penning-trap", "filtered")
    assert 2 * np.pi / period(time, x[:, 2]) == pytest.approx(np.sqrt(10), rel=1e-5)
    # Two rotations obey a recurrence of order two, whose roots give their frequencies.
    u = x[:, 0] + 1j * x[:, 1]
    weights = np.linalg.lstsq(np.column_stack([u[1:-1], u[:-2]]), u[2:], rcond=None)[0]
    frequencies = np.sort(-np.angle(np.roots([1, *-weights])) / time[1])
    assert frequencies == pytest.approx([5 - np.sqrt(20), 5 + np.sqrt(20)], rel=1e-4)


@pytest.mark.parametrize("keys", [{}, {"step": 0.1}], ids=["as-given", "long-steps"])
def test_mirror_loses_its_loss_cone(keys):
    done = larmor("run", INPUTS / "mirror.ini", "-o", "out.h5", "--quiet", ranks=2, **keys)
    got = datasets("out.h5")
    if not keys:
        assert done.stderr == "" and "Doubts" not in done.stdout
        assert "compiled" in attribute("kernel", "provenance")
    v, lost = got["initial/velocity"], got["guiding-centre/particles/fate"] == 4
    assert np.std(v) == pytest.approx(1, rel=0.03)
    pitch_sine = np.hypot(v[:, 0], v[:, 1]) / np.linalg.norm(v, axis=1)
    assert np.sum(lost != (pitch_sine < 0.5)) <= 1  # one lies within its gyroradius of the edge
    assert lost.mean() == pytest.approx(1 - np.sqrt(3 / 4), abs=0.016)  # three standard errors
    assert got["guiding-centre/blown_up"][-1] == 0


def test_proton_bounces_and_drifts_in_the_dipole():
    """The integrals are those of a vanishing gyroradius, so the proton here has only 1 eV."""
    source = (INPUTS / "dipole.ini").read_text().replace("1e6*q", "q")
    got = run(write("in.ini", source), step=100, end_time=2e6, samples=20000)
    time, x = got["time"], got["guiding-centre/tracks/position"][:, 0]
    bounce, drift = dipole_periods(np.linalg.norm(got["initial/velocity"]))
    assert period(time, x[:, 2]) == pytest.approx(bounce, rel=1e-4)
    assert drift_period(time, x) == pytest.approx(drift, rel=1e-4)


def test_the_dipole_example():
    time, x, _ = example("dipole", "guiding-centre")
    bounce, drift = dipole_periods(np.sqrt(2e6 * 9.5788332e7))
    assert period(time, x[:, 2]) == pytest.approx(bounce, rel=0.002)
    assert drift_period(time, x) == pytest.approx(drift, rel=0.002)


def drift_period(time, x):
    return -2 * np.pi / np.polyfit(time, np.unwrap(np.arctan2(x[:, 1], x[:, 0])), 1)[0]


def dipole_periods(speed):
    radius, gyrofrequency = 3 * 6.371e6, 9.5788332e7 * 3.07e-5 / 27
    # Guiding-centre averages along the field line r = radius cos^2(latitude).
    grid = np.linspace(0, 1, 200001)
    strength = np.sqrt(1 + 3 * np.sin(grid) ** 2) / np.cos(grid) ** 6
    phase = (np.arange(2000) + 0.5) * np.pi / 4000
    latitude = np.interp(2, strength, grid) * np.sin(phase)
    sin, cos = np.sin(latitude), np.cos(latitude)
    across = np.sqrt(1 + 3 * sin**2) / cos**6 / 2  # (v_perp/v)^2
    dt = (
        radius
        * cos
        * np.sqrt(1 + 3 * sin**2)
        / speed
        / np.sqrt(1 - across)
        * np.cos(phase)
        * np.interp(2, strength, grid)
        * np.pi
        / 4000
    )
    rate = 3 * speed**2 / (gyrofrequency * radius**2) * (1 - across / 2)
    rate *= cos**2 * (1 + sin**2) / (1 + 3 * sin**2) ** 2
    return 4 * dt.sum(), 2 * np.pi / np.average(rate, weights=dt)


def test_banana_orbit():
    _, centre, _ = example("banana", "guiding-centre")
    offset = np.hypot(centre[:, 0], centre[:, 1]) - 1
    minor, angle = np.hypot(offset, centre[:, 2]), np.arctan2(centre[:, 2], offset)
    # It turns where B has grown by v^2/v_perp^2; the field's pitch is r/q.
    parallel = 0.2 / np.hypot(1, 0.05)
    turning_radius = 1.1 * (1 - parallel**2)
    tip = np.abs(angle).argmax()
    assert 1 + offset[tip] == pytest.approx(turning_radius, abs=1e-3)
    width = 2 * 1.1 * parallel * 2 / (2000 * minor[tip])
    assert np.ptp(minor) == pytest.approx(width, rel=0.05)


@pytest.mark.parametrize(
    "name, end, gyroradius", [("banana", 20, 6e-4), ("dipole", 10, 9e4), ("mirror", 5, 0.02)]
)
def test_the_full_orbits_that_the_examples_suggest_stay_near_their_centres(name, end, gyroradius):
    source = INPUTS / f"{name}.ini"
    [words] = re.findall(r"full orbits?, add: (.*)", source.read_text())
    keys = {"end_time": end, "particles": 3 if name == "mirror" else 1, "samples": 1}
    centres = run(source, **keys)["guiding-centre/particles/position"]
    orbits = run(source, "--force", *words.split(), **keys)["boris-synchronous/particles/position"]
    assert np.linalg.norm(orbits - centres, axis=1).max() < 1.5 * gyroradius
    assert summary()["boris-synchronous"]["doubts"] == set()
