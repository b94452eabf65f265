"""Runs that are wrong say so, and runs that are sound stay quiet."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import CASES, INPUTS, assert_same_bits, larmor, run, summary, write, write_starts

WRONG = {
    "mirror-large-step": {"filtered": "mirror-force", "boris-modified": "mirror-force"},
    "grad-b-drift": {"filtered": "grad-b-drift", "boris-modified": "grad-b-drift"},
    "dipole-step-judged-at-start": {"boris": "gyration", "variational": "gyration"},
    "close-encounter": {"boris": "energy"},
    "far-from-origin": {"boris": "rounding", "filtered": "rounding", "reference": "rounding"},
    "faster-than-light": {"boris": "light"},
}


@pytest.mark.parametrize("case", WRONG)
def test_a_wrong_run_raises_its_doubt_and_check_foresees_it(case):
    foreseen = larmor("check", CASES / f"{case}.ini").stderr
    table = larmor("run", CASES / f"{case}.ini", "-o", "out.h5").stdout
    assert max(map(len, table.splitlines())) <= 80
    for method, row in summary().items():
        word = WRONG[case].get(method)
        assert word in row["doubts"] if word else row["doubts"] == set()
        if word:
            assert f"{method}: {word}, for" in foreseen
            assert re.search(rf"{method} +{word}, for \d+ of \d+ particles", table)


def test_the_advice_for_a_mirror_leads_to_the_right_loss():
    source = CASES / "mirror-large-step.ini"
    said = larmor("check", source, methods="boris").stderr
    assert "-modified" not in said and "filtered" not in said
    step = re.search(r"use guiding-centre \(with a step of ([\d.]+)\)", said)[1]
    assert larmor("run", source, "-o", "out.h5", methods="guiding-centre", step=step).stderr == ""
    row = summary()["guiding-centre"]
    assert row["doubts"] == set()
    assert row["lost_share_low"] < 1 - np.sqrt(3 / 4) < row["lost_share_high"]


@pytest.mark.parametrize(
    "source, keys, cheapest",
    [
        (INPUTS / "alphas.ini", {"particles": 64, "eqdsk_wall": "none"}, "guiding-centre-adaptive"),
        (INPUTS / "demo.ini", {"end_time": 10}, "boris-modified"),
        (CASES / "close-encounter.ini", {}, "reference"),
        (INPUTS / "cyclotron-heating.ini", {"particles": 64}, "boris-synchronous"),
    ],
)
def test_check_names_the_cheapest_method_and_its_advice_raises_no_doubt(source, keys, cheapest):
    report = larmor("check", source, env={"LARMOR_CC": "none"}, **keys).stdout
    assert re.search(rf"Use {cheapest}( with .*)?, which costs least", report)
    end_time = float(re.search(r"to t = ([\d.e+-]+)", report)[1])
    offers = re.findall(r"^    ([a-z-]+) +(\S+) +([\d.]+)  the", report, re.MULTILINE)
    for method, step, _ in (offer for offer in offers if float(offer[2]) < 12):
        steps = 200 if step == "any" else int(end_time / float(step)) + 1
        run(source, **keys | {"methods": method, "step": end_time / steps, "samples": 2})
        assert summary()[method]["doubts"] == set()


def test_one_particle_of_many_is_enough():
    starts = np.tile([1.0, 0, 0, 0, 1, 0], (2000, 1))
    starts[1234, 4] = 0.03
    got = run(CASES / "close-encounter.ini", methods="boris", ranks=3, **write_starts(starts))
    assert summary()["boris"]["doubts"] >= {"energy"}
    assert got["boris/doubts/count"].max() == 1


def test_doubts_survive_a_stop():
    """The encounter at t = 1.1 is long over when the run goes on."""
    source, keys = CASES / "close-encounter.ini", {"methods": "boris", "samples": 10}
    expected = run(source, **keys)
    run(source, end_time=3, **keys | {"samples": 3})
    assert_same_bits(run(source, "--resume", ranks=2, **keys), expected)
    assert "energy" in summary()["boris"]["doubts"]


@pytest.mark.parametrize(
    "name",
    sorted(
        {path.stem for path in INPUTS.glob("*.ini")} - {"demo", "resonances", "diffusion", "chaos"}
    ),
)
@pytest.mark.slow
def test_the_examples_raise_no_doubt(name):
    source, walk = INPUTS / f"{name}.ini", name == "random-walk"
    smaller = {
        "random-walk": {"end_time": 2e4},
        "alphas": {"particles": 2000, "expect": "near-wall"},
        "two-coils": {"particles": 500},
        "cutoff": {"scan__latitude": 30},
        "work-precision": {"particles": 4},
        "slowing-down": {"particles": 64, "end_time": 0.002},
    }
    said = larmor("run", source, "-o", "out.h5", "--quiet", **smaller.get(source.stem, {}))
    true = {"near-wall"} if name in ("alphas", "slowing-down") else set()
    raised = {method for method, row in summary().items() if row["doubts"] - true}
    assert raised == ({"boris", "variational"} if walk else set())
    assert walk or said.stderr == ""


def test_a_divergence_away_from_the_start_is_found():
    keys = {"B1": "0, 0, max(0, z - 1)^2", "lost_when": "", "methods": "boris"}
    assert "divergence" in larmor("check", CASES / "thin-wall.ini", **keys).stderr


METHODS = [
    "boris",
    "boris-modified",
    "variational",
    "variational-modified",
    "filtered",
    "filtered-modified",
    "filtered-corrected",
    "boris-synchronous",
    "guiding-centre",
    "guiding-centre-adaptive",
    "splitting",
]


def random_problem(rng, given_as):
    """A well in a strong field, with a rest that ranges from negligible to nearly as strong.
    Its E may have a narrow dip too, and then has no potential that Larmor knows."""
    strength = 10 ** rng.uniform(1.5, 3)
    rest = strength * 10 ** rng.uniform(-3, -0.3)
    shapes = ["z^2*(-y, x, 0)/2", "(0, x^2/2, 0)", "(0, 0, x*y)", "(sin(z), 0, cos(y))"]
    A1 = " + ".join(f"{rest * rng.normal() / 2:.4f}*{shape}" for shape in shapes)
    well = rng.uniform(0, 2, 3)
    position, velocity = rng.uniform(-0.5, 0.5, 3), rng.normal(size=3) * 0.6
    step = 10 ** rng.uniform(-3.5, -1.7)
    electric = f"phi = {well[0]}*x^2 + {well[1]}*y^2 + {0.3 + well[2]}*z^2"
    if given_as == "E":
        step *= 8
        dip = f"{10 ** rng.uniform(-1, 1.5)}*u*exp(-u^2)".replace(
            "u", f"((z - 0.1)/{10 ** rng.uniform(-1.5, 0)})"
        )
        electric = f"E = {-2 * well[0]}*x, {-2 * well[1]}*y, {-0.6 - 2 * well[2]}*z - {dip}"
    return f"""
        [field]
        B0 = 0, 0, {strength}
        A1 = {A1}
        {electric}
        [ensemble]
        position = {", ".join(map(str, position))}
        velocity = {", ".join(map(str, velocity))}
        [run]
        methods = reference {" ".join(METHODS)}
        step = {step}
        end_time = 4
        """


def errors_without_doubt(seed, given_as):
    """By method, over the orbit's size; three gyroradii are allowed beside that."""
    got = run(write("in.ini", random_problem(np.random.default_rng(seed), given_as)))
    true = got["reference/tracks/position"][:, 0]
    speed = np.linalg.norm(got["reference/tracks/velocity"][:, 0], axis=1).max()
    strength = float(re.search(r"B0 = 0, 0, (\S+)", Path("in.ini").read_text())[1])
    quiet = [method for method in METHODS if not got[f"{method}/doubts/count"].any()]
    gaps = {m: np.linalg.norm(got[f"{m}/tracks/position"][:, 0] - true, axis=1) for m in quiet}
    size = np.linalg.norm(np.ptp(true, axis=0))
    return {m: (gap.max() - 3 * speed / strength) / size for m, gap in gaps.items()}


@pytest.mark.parametrize("given_as", ["phi", "E"])
@pytest.mark.parametrize("first", [0, 12])
@pytest.mark.slow
def test_no_run_is_far_from_the_reference_without_a_doubt(first, given_as):
    seeds = range(first, first + 12)
    errors = [e for seed in seeds for e in errors_without_doubt(seed, given_as).values()]
    assert len(errors) > 30  # a doubt that always fires would pass too
    assert np.max(errors) < 0.25
