"""A beam through a layer of plasma, which kicks can pass over."""

import re

import numpy as np
import pytest
from scipy import constants
from support import assert_same_bits, larmor, run, summary, write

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


@pytest.mark.parametrize(
    "keys",
    [
        {},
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
        layer("if(x^2 + y^2 + (z - 0.5)^2 < 0.16, 1, 0)")
        | {"step": 1e-10, "position": "uniform(0, 0.8), 0, 0", "particles": 256},
    ],
)
def test_a_thick_target_or_one_that_is_not_met_is_none(keys):
    assert doubts(**keys) == set()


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


def test_the_doubt_depends_on_no_split_and_no_pause():
    source = write("in.ini", BEAM)
    keys = {"position": "0, 0, uniform(-1, 0)", "methods": "boris-synchronous, reference"}
    whole = run(source, **keys)
    assert 0 < whole["reference/doubts/count"][-1] < 64
    assert_same_bits(whole, run(source, ranks=3, **keys))
