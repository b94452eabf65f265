"""A beam through a layer of plasma, which kicks can pass over."""

import re

import numpy as np
import pytest
from scipy import constants
from support import INPUTS, assert_same_bits, larmor, run, summary, write

M = 3.3435837768e-27
SPEED = np.sqrt(2 * 80e3 * constants.e / M)
BEAM = f"""
[constants]
w = 0.002
[field]
B0 = 0, 0, 1
[ensemble]
species = deuteron
particles = 64
position = 0, 0, 0
velocity = 0, 0, {SPEED}
[collisions]
electron = if(abs(z - 0.5) < w, 1e22, 0), 10*eV
[run]
methods = boris-synchronous
step = 5e-9
end_time = 4e-7
[observe]
loss = 1 - energy/start(energy)
"""


def doubts(**keys):
    run(write("in.ini", BEAM), **keys)
    return {doubt for row in summary().values() for doubt in row["doubts"]}


def layer(formula):
    return {"collisions__electron": f"1e22*{formula}, 10*eV"}


def heat(formula):
    return {"collisions__electron": f"1e20, ({formula})*eV"}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        heat("if(abs(z - 0.5) < w, 1, 1e5)"),
        heat("1e5 - 99999*exp(-((t - 2e-7)/1e-9)^2)"),
        {"methods": "guiding-centre"},
        {"methods": "reference", "step": 1e-7},
        {"constants__w": 0.15},
        {"lost_when": "z > 0.505"},
        layer("exp(-((z - 0.5)/w)^2)"),
        layer("(1e-6 + exp(-((t - 2e-7)/1e-9)^2))"),
    ],
)
def test_a_thin_target_is_a_doubt(keys):
    assert "thin-target" in doubts(**keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"constants__w": 0.4, "step": 2e-10},
        layer("exp(-((z - 0.5)/0.4)^2)"),
        layer("if(abs(z - 5) < w, 1, 0)"),
        heat("if(abs(z - 0.5) < w, 0.2, 2)"),  # the beam outruns both
        {  # the vacuum is cold, but stops nothing
            "collisions__electron": "if(z < 1, 1e20, 0), if(z < 1, 300*eV, 0)",
            "step": 2e-10,
        },
        layer("if(x^2 + y^2 + (z - 0.5)^2 < 0.16, 1, 0)")
        | {"step": 1e-10, "position": "uniform(0, 0.8), 0, 0", "particles": 256},
    ],
)
def test_a_thick_target_or_one_that_is_not_met_is_none(keys):
    assert doubts(**keys) == set()


@pytest.mark.parametrize("option", ["", ", linear"])
@pytest.mark.parametrize(
    ("profile", "is_thin"),
    [
        (lambda z: 1e4 - 9990 * np.exp(-(((z - 0.5) / 0.004) ** 2)), True),
        (lambda z: 50 + 5e3 * (1 - np.tanh((z - 3) / 0.004)) * (1 + 0.1 * np.sin(9 * z)), False),
    ],
)
def test_a_table_hides_a_layer_only_if_it_has_a_deep_dip(option, profile, is_thin):
    z = np.linspace(-1, 4, 5001)
    np.savetxt("T.csv", np.c_[z, profile(z)], delimiter=",", header="z,T", comments="")
    found = doubts(tables__Te=f"T.csv: T(z){option}", **heat("Te(z)"))
    assert ("thin-target" in found) == is_thin


@pytest.mark.parametrize(
    ("option", "look_up"), [(", periodic(z, 1)", "Te(z - 0.5)"), ("", "Te(mod(z - 0.5, 1))")]
)
def test_a_dip_where_a_table_wraps_round_is_seen(option, look_up):
    z = np.linspace(0, 1, 1001)
    cold = 1e4 - 9990 * np.exp(-((np.minimum(z, 1 - z) / 0.004) ** 2))
    np.savetxt("T.csv", np.c_[z, cold], delimiter=",", header="z,T", comments="")
    assert "thin-target" in doubts(tables__Te=f"T.csv: T(z){option}", **heat(look_up))


def test_the_remedy_leads_to_the_loss_in_a_thick_target_of_the_same_areal_density():
    keys = {}
    for _ in range(3):
        if doubts(**keys):
            said = larmor("summary", "out.h5", "--doubts").stdout
            keys = {"every": re.search(r"every = ([-\w.]+)", said)[1]}
            keys["step"] = keys["every"]
    assert doubts(**keys) == set()
    thin = run("in.ini", **keys)["boris-synchronous/observed/loss/mean"][-1]
    thick = run("in.ini", **keys | layer("if(abs(z - 0.5) < 100*w, 0.01, 0)"))
    # The Coulomb logarithm grows by ln 10 in a plasma that is a hundred times thinner.
    assert 0.7 < thin / thick["boris-synchronous/observed/loss/mean"][-1] < 0.85


SHELL = f"""
[field]
eqdsk = {INPUTS / "solovev.geqdsk"}
[ensemble]
species = deuteron
particles = 32
position = 3.5, 0, 0
energy = 500*keV
pitch = -0.5
[run]
methods = guiding-centre-adaptive
end_time = 2e-5
"""


@pytest.mark.parametrize(
    ("plasma", "is_thin"),
    [
        ("if(abs(psi_n - 0.6) < 0.001, 1e22, 0), 10*eV", True),
        ("1e20, (1e4 - 9999*exp(-((psi_n - 0.6)/0.001)^2))*eV", True),
        ("if(abs(psi_n - 0.1) < 0.001, 1e22, 0), 10*eV", False),  # the orbits keep outside it
        ("1e20, 1e4*exp(-6*psi_n)*eV", False),
    ],
)
def test_a_thin_shell_of_the_flux_is_a_doubt(plasma, is_thin):
    run(write("in.ini", SHELL), collisions__electron=plasma)
    assert ("thin-target" in summary()["guiding-centre-adaptive"]["doubts"]) == is_thin


@pytest.mark.parametrize(
    "shape",
    [
        "1 - 0.98*min(psi_n, 1)",
        "0.02 + max(0, 1 - psi_n^2)^2",
        "if(psi_n < 1, 1.02 - psi_n, 0.02)",
        "if(in_plasma, 0.02 + (1 - psi_n)*(1 - psi_n/2), 0.02)",
        "0.02 + (1 - tanh((psi_n - 0.95)/0.02))*(1 - psi_n/2)/2",
    ],
)
def test_the_usual_profiles_are_no_thin_targets_for_orbits_that_leave_the_plasma(shape):
    keys = {"position": "3.7, 0, 0", "pitch": "uniform(-1, 0)", "end_time": 1e-4, "every": 5e-6}
    plasma = f"1e20*({shape}), 5*keV*({shape})"
    result = run(write("in.ini", SHELL), collisions__electron=plasma, **keys)
    assert np.nanmax(result["guiding-centre-adaptive/particles/exposure_error"]) == 0


def test_the_doubt_depends_on_no_split_and_no_pause():
    source = write("in.ini", BEAM)
    keys = {"position": "0, 0, uniform(-1, 0)", "methods": "boris-synchronous, reference"}
    whole = run(source, **keys)
    assert 0 < whole["reference/doubts/count"][-1] < 64
    assert_same_bits(whole, run(source, ranks=3, **keys))
