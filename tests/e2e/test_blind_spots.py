"""Errors that no simple figure shows, and sound runs that look like them."""

import re

import numpy as np
import pytest
from scipy import constants
from support import CASES, INPUTS, QUARTIC, larmor, run, summary, write

UNIFORM = "[field]\nB0 = 0, 0, 1\n[ensemble]\nposition = 0, 0, 0\n"


def doubts(source, method, **keys):
    run(source, methods=method, **keys)
    return summary()[method]["doubts"]


@pytest.mark.parametrize("method", ["guiding-centre", "guiding-centre-adaptive"])
@pytest.mark.parametrize("size", [1e-2, 1e-7])
def test_a_wave_finer_than_a_gyroradius_however_weak(method, size):
    source = CASES / "centre-in-short-wave.ini"
    for k, expected in ((2.4, {"adiabatic"}), (7, {"adiabatic"}), (0.05, set())):
        assert doubts(source, method, phi=f"{size}*sin({k}*x)", end_time=100) == expected


@pytest.mark.parametrize("k, expected", [(1, {"adiabatic"}), (-1, {"adiabatic"}), (0.03, set())])
def test_a_ripple_that_is_met_at_the_gyrofrequency(k, expected):
    ripple = f"0.02*cos({k}*z), -0.02*sin({k}*z), 0"
    source = CASES / "centre-at-cyclotron-resonance.ini"
    assert doubts(source, "guiding-centre", B1=ripple) == expected


@pytest.mark.parametrize("method", ["boris", "boris-synchronous"])
@pytest.mark.parametrize("wave", ["cos(2*pi*t)", "cos(4*pi*t)", "cos(2*pi*z)"])
def test_a_step_that_is_a_waves_period(method, wave):
    source = CASES / "step-of-one-period.ini"
    assert "step" in doubts(source, method, E=f"{wave}, 0, 0")
    assert doubts(source, method, E=f"{wave}, 0, 0", step=0.02) == set()


def test_an_ion_of_any_mass_near_the_speed_of_light():
    source = CASES / "iron-faster-than-light.ini"
    assert doubts(source, "boris-synchronous") == {"light"}
    assert doubts(source, "boris-synchronous", energy="GeV/10") == set()
    speed = run(source, speed_of_light="c_light")["initial/velocity"][0]
    gamma = 1 + 1e12 * constants.e / (56 * constants.m_u * constants.c**2)
    assert np.linalg.norm(speed) / constants.c == pytest.approx(np.sqrt(1 - gamma**-2))


def test_a_burst_of_speed_does_not_hide_the_energy_error():
    assert "energy" in doubts(CASES / "filtered-energy-doubt-missed.ini", "filtered")


def test_a_burst_of_energy_error_between_two_watches_is_seen_by_a_probe():
    text = """[field]
B0 = 0, 0, 0
[ensemble]
particles = 40
position = uniform(0, 10), 0, 0
velocity = 1, 0, 0
[method bursts]
next.position = position + h*(1, 0, 0)
next.velocity = if(abs(next.position.x - 490) < 2.5, 1.5, 1), 0, 0
[run]
methods = bursts
step = 1
steps = 1000
"""
    whole = run(write("in.ini", text))
    at_probe = abs(whole["initial/position"][:, 0] + 5 * 97 - 490) < 2.5
    assert 0 < whole["bursts/doubts/count"][3] == at_probe.sum() < 40
    run("in.ini", steps=400)
    assert list(run("in.ini", "--resume", ranks=2)["bursts/doubts/count"]) == list(
        whole["bursts/doubts/count"]
    )


def test_only_a_true_resonance_is_a_doubt():
    source, unit = CASES / "resonance-remedy-shorten-step.ini", "*pi*epsilon/sqrt(1.25)"
    assert "resonance" in doubts(source, "filtered", end_time=10)
    assert doubts(source, "filtered", end_time=10, step=f"34.5{unit}") == set()
    said = larmor("check", source, step=f"34.5{unit}").stderr
    assert "k = 2" in said and "errors are large" not in said


def test_the_centres_near_the_wall_are_those_that_the_full_orbits_lose():
    keys = {"particles": 2000, "end_time": 2e-5}
    centres = run(INPUTS / "alphas.ini", **keys)
    said = larmor("summary", "out.h5", "--doubts").stdout
    near = int(re.search(r"near-wall, for (\d+)", said)[1])
    orbits = run(INPUTS / "alphas.ini", methods="boris-synchronous", step=1e-9, **keys)
    lost = (centres["guiding-centre/particles/fate"] == 4).sum()
    assert near > lost / 2
    true = (orbits["boris-synchronous/particles/fate"] == 4).sum()
    assert lost + near == pytest.approx(true, rel=0.1)


def test_check_does_not_order_centres_where_the_wall_matters():
    report = larmor("check", INPUTS / "alphas.ini", particles=64).stdout
    assert "Use guiding-centre" not in report and "for the losses" in report


def test_only_boris_has_a_wrong_gyroradius():
    source = write("in.ini", f"{UNIFORM}velocity = 1, 0, 0\n[run]\nstep = 6\nsteps = 20\n")
    assert "gyroradius 10 times" in larmor("check", source, methods="boris").stderr
    said = larmor("check", source, methods="boris-synchronous").stderr
    assert "phase wrong" in said and "gyroradius" not in said


def test_energies_in_electron_volts():
    source = write("in.ini", f"{UNIFORM}[run]\nmethods = boris-synchronous\nsteps = 1000\n")
    keys = {"charge_to_mass": "q_e/(12*amu)", "energy": "10*keV", "step": 1e-8}
    assert "there is no mass" in larmor("check", source, **keys).stderr
    keys = {"species": "proton", "energy": "1e19*eV", "pitch": 0, "B0": "0, 0, 1e-10"}
    got = run(source, speed_of_light="c_light", end_time="-pi*1e29/c_light^2", step=3.5e9, **keys)
    distance = np.linalg.norm(got["boris-synchronous/particles/position"])
    assert distance == pytest.approx(2e29 / constants.c, rel=1e-4)


def test_an_empty_section_is_named():
    said = larmor("run", QUARTIC, "-o", "out.h5", steps=100, section="-t + 0.1").stdout
    assert "The section is empty" in said
