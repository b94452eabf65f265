"""Each example input against its known physics."""

import numpy as np
import pytest
from support import INPUTS, larmor, run


def example(name, method):
    """Times, positions and velocities of a run that gives no warning."""
    assert larmor("check", INPUTS / f"{name}.ini").stderr == ""
    got = run(INPUTS / f"{name}.ini")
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


def test_mirror_loses_its_loss_cone():
    got = run(INPUTS / "mirror.ini")
    v, lost = got["initial/velocity"], got["boris/particles/fate"] == 4
    assert np.std(v) == pytest.approx(1, rel=0.03)
    pitch_sine = np.hypot(v[:, 0], v[:, 1]) / np.linalg.norm(v, axis=1)
    assert np.mean(lost == (pitch_sine < 0.5)) > 0.995
    assert lost.mean() == pytest.approx(1 - np.sqrt(3 / 4), abs=0.016)  # three standard errors
    assert got["boris/blown_up"][-1] == 0


def test_proton_bounces_and_drifts_in_the_dipole():
    time, x, v = example("dipole", "variational")
    radius, speed, gyrofrequency = 3 * 6.371e6, np.linalg.norm(v[0]), 9.5788e7 * 3.07e-5 / 27
    # Guiding-centre averages along the field line r = radius cos^2(latitude).
    grid = np.linspace(0, 1, 200001)
    strength = np.sqrt(1 + 3 * np.sin(grid) ** 2) / np.cos(grid) ** 6
    phase = (np.arange(2000) + 0.5) * np.pi / 4000
    latitude = np.interp(2, strength, grid) * np.sin(phase)
    sin, cos = np.sin(latitude), np.cos(latitude)
    across = np.sqrt(1 + 3 * sin**2) / cos**6 / 2  # (v_perp/v)^2
    dt = (
        radius * cos * np.sqrt(1 + 3 * sin**2) / speed / np.sqrt(1 - across) * np.gradient(latitude)
    )
    rate = 3 * speed**2 / (gyrofrequency * radius**2) * (1 - across / 2)
    rate *= cos**2 * (1 + sin**2) / (1 + 3 * sin**2) ** 2
    assert period(time, x[:, 2]) == pytest.approx(4 * dt.sum(), rel=0.01)
    longitude = np.unwrap(np.arctan2(x[:, 1], x[:, 0]))
    assert np.polyfit(time, longitude, 1)[0] == pytest.approx(
        -np.average(rate, weights=dt), rel=0.01
    )


def test_banana_orbit():
    _, x, v = example("banana", "variational")
    big = np.hypot(x[:, 0], x[:, 1])
    toroidal = np.column_stack([-x[:, 1], x[:, 0], 0 * big]) / big[:, None]
    centre = x + np.cross(v, toroidal) * big[:, None] / 2000
    offset = np.hypot(centre[:, 0], centre[:, 1]) - 1
    minor, angle = np.hypot(offset, centre[:, 2]), np.arctan2(centre[:, 2], offset)
    # It turns where B has grown by v^2/v_perp^2; the field's pitch is r/q.
    parallel = 0.2 / np.hypot(1, 0.05)
    turning_radius = 1.1 * (1 - parallel**2)
    tip = np.abs(angle).argmax()
    assert 1 + offset[tip] == pytest.approx(turning_radius, abs=1e-3)
    width = 2 * 1.1 * parallel * 2 / (2000 * minor[tip])
    assert np.ptp(minor) == pytest.approx(width, rel=0.05)
