"""Methods in which each particle chooses its own steps."""

import numpy as np
import pytest
from exact import ROCKING, ROCKING_START, orbit, rocking
from scipy.integrate import quad
from scipy.special import ellipk
from support import (
    CASES,
    INPUTS,
    WAVY,
    assert_same_bits,
    attribute,
    larmor,
    run,
    summary,
    write,
    write_starts,
)

CENTRE = "guiding-centre-adaptive"
LINE = "[ensemble]\nposition = 0, 0, 0\nvelocity = 0, 0, 1\n[run]\nend_time = 5\n"


@pytest.mark.parametrize("end_time", [6, -6])
@pytest.mark.parametrize("c", [np.inf, 1.1])
def test_the_reference_agrees_with_scipy(end_time, c):
    exact = orbit(rocking, *ROCKING_START, end_time, c).y[:3, -1]
    keys = {"methods": "reference", "end_time": end_time, "speed_of_light": c, "step": 6}
    errors, work = [], []
    for tolerance in (1e-6, 1e-9, 1e-12):
        got = run(write("in.ini", ROCKING), tolerance=tolerance, **keys)
        errors.append(np.linalg.norm(got["reference/particles/position"][0] - exact) / tolerance)
        work.append(got["reference/particles/evaluations"][0])
    assert max(errors) < 30
    assert work[0] < work[1] < work[2] < 10 * work[0]


@pytest.mark.parametrize("size", [1, 1e-6, 1e-14, 1e-100, 1e20])
def test_the_tolerance_is_relative_from_rest(size):
    got = run(CASES / "reference-tolerance-not-relative.ini", constants__a=size)
    assert abs(got["reference/observed/error/particles"][0]) < 1e-10


def test_an_orbit_through_a_null_lives():
    got = run(CASES / "reference-blows-up-at-a-null.ini", end_time=300, steps=1)
    assert got["reference/alive"][-1] == 1
    assert abs(got["reference/particles/energy_error"][0]) < 1e-8


@pytest.mark.parametrize("method", [CENTRE, "guiding-center-adaptive"])
def test_centres_swing_as_pendulums(method):
    """Along B, z'' = -sin z. The last particles nearly reach the top."""
    speeds = np.linspace(0.1, 1.999, 50)
    keys = {"B0": "0, 0, 1e3", "phi": "-cos(z)", "end_time": 30, "section": "z", "tracks": 50}
    starts = write_starts(np.outer(speeds, [0, 0, 0, 0, 0, 1]))
    got = run(write("in.ini", LINE), methods=method, tolerance=1e-11, step=10, **keys, **starts)
    periods = 4 * ellipk(speeds**2 / 4)
    assert got[f"{CENTRE}/section/time"][:, 0] == pytest.approx(periods, rel=1e-8)


def test_a_centre_bounces_in_a_dipole_with_its_period():
    keys = {"B1": "1e7*(3*x*z, 3*y*z, 3*z^2 - r2)/r2^2.5", "constants__r2": "x^2 + y^2 + z^2"}
    keys |= {"position": "1, 0, 0", "velocity": "0.5, 0, sqrt(0.75)", "section": "z"}
    text = "[constants]\n" + LINE
    got = run(write("in.ini", text), methods=CENTRE, end_time=20, step=20, **keys)

    def strength(latitude):
        return np.sqrt(1 + 3 * np.sin(latitude) ** 2) / np.cos(latitude) ** 6

    def slowness(latitude):
        length = np.cos(latitude) * np.sqrt(1 + 3 * np.sin(latitude) ** 2)
        return length / np.sqrt(1 - 0.25 * strength(latitude))

    latitudes = np.linspace(0.5, 0.7, 200_001)
    top = np.interp(4, strength(latitudes), latitudes) - 1e-12
    period = 4 * quad(lambda a: slowness(top * np.sin(a)) * top * np.cos(a), 0, np.pi / 2)[0]
    assert np.diff(got[f"{CENTRE}/section/time"][0, :4]) == pytest.approx(period, rel=2e-5)
    assert got[f"{CENTRE}/particles/evaluations"][0] < 4000


def test_a_relativistic_centre_drifts_round_a_wire():
    """Its drift is gamma (u^2 + w^2/2)/(N R)."""
    keys = {"B1": "1e6*(-y, x, 0)/(x^2 + y^2)", "position": "2, 0, 0", "velocity": "0.8, 0.6, 0"}
    got = run(write("in.ini", LINE), methods=CENTRE, speed_of_light=1.25, end_time=-50, **keys)
    x = got[f"{CENTRE}/tracks/position"][:, 0]
    assert x[-1, :2] == pytest.approx([2 * np.cos(-15), 2 * np.sin(-15)], abs=1e-6)
    assert x[-1, 2] - x[0, 2] == pytest.approx(-50 * 0.68e-6 / 0.6, rel=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"phi": "10/cosh((z - 2.3)/1e-5)^2"},
        {"E": "0, 0, -1e5*exp(-((z - 2.3)/1e-4)^2)"},
        {"A1": "1e9*exp(-((z - 2.3)/1e-4)^2)*(-y, x, 0)", "velocity": "0.1, 0, 1"},
    ],
)
def test_a_centre_is_reflected_by_a_narrow_barrier(keys):
    got = run(write("in.ini", LINE), methods=CENTRE, B0="0, 0, 1e6", step=5, **keys)
    assert got[f"{CENTRE}/particles/position"][0, 2] == pytest.approx(-0.4, abs=1e-3)


def test_a_particle_does_not_depend_on_its_neighbours():
    keys = {"methods": CENTRE, "step": 5e-6, "end_time": 2e-5}
    whole = run(INPUTS / "alphas.ini", particles=200, ranks=3, **keys)
    work = whole[f"{CENTRE}/particles/evaluations"]
    assert work.dtype == np.int64 and work.max() > 2 * np.median(work)
    part = run(INPUTS / "alphas.ini", particles=3, first_particle=work.argmax(), **keys)
    for name in (name for name in part if "/particles/" in name):
        assert part[name][0].tobytes() == whole[name][work.argmax()].tobytes(), name


def test_an_end_time_alone_gives_a_step_that_is_kept():
    keys = {"methods": f"reference {CENTRE}", "B0": "0, 0, 30", "phi": "z^2"}
    assert run(write("in.ini", LINE), **keys)["step"][-1] == 200
    longer = run("in.ini", "--resume", end_time=10, **keys)
    assert longer["step"][-1] == 400 and longer["time"][-1] == 10
    direct = run("in.ini", output="direct.h5", end_time=10, step=0.025, **keys)
    for name in (name for name in direct if "/particles/" in name):
        assert longer[name].tobytes() == direct[name].tobytes(), name
    assert "step" in larmor("run", "in.ini", methods="reference boris", status=2).stderr


def test_stops_within_one_long_step_lose_no_work_and_change_no_bit():
    keys = {"methods": "reference boris", "steps": 1, "step": 1500, "particles": 3}
    keys |= {"position_spread": 0.1, "section": "x", "tracks": 2, "env": {"LARMOR_CC": "none"}}
    for ranks in (1, 2):
        flags = ["--resume", "--wall-time", "0.3s"]
        larmor("run", WAVY, "-o", "out.h5", *flags, status=75, ranks=ranks, **keys)
        assert attribute("step", "restart") == 0
    keys["env"] = {"LARMOR_CC": "cc"}
    assert_same_bits(run(WAVY, "--resume", **keys), run(WAVY, output="whole.h5", **keys))


@pytest.mark.parametrize("method", ["reference", CENTRE])
@pytest.mark.parametrize(
    "keys",
    [
        {"E": "0, 0, 1/(1 - z)^2"},  # reaches z = 1 at an infinite speed
        {"E": "0, 0, 1e-3*sin(1/(1 - z))/(1 - z)"},  # ever faster wiggles
        {"E": "0, 0, -1e3*sign(z)", "velocity": "0, 0, 1e-12"},  # 10^15 swings
        {"E": "0, 0, mod(1e15*z, 1)", "tolerance": 1e-15},  # noise
    ],
)
def test_endless_work_ends_as_a_fate(method, keys):
    keys = keys | {"methods": method, "B0": "0, 0, 1e3", "env": {"LARMOR_CC": "cc"}}
    got = run(write("in.ini", LINE), "--wall-time", "60s", **keys)
    assert got[f"{method}/particles/fate"][0] in (2, 3)


@pytest.mark.parametrize("given_as", ["E", "phi"])
def test_a_long_step_of_a_centre_is_seen_with_or_without_a_potential(given_as):
    keys = {"E": "", "phi": "-20*exp(-4*(z - 5)^2) + 0.005*z^2"} if given_as == "phi" else {}
    got = run(CASES / "gc-silent-without-phi.ini", methods=f"guiding-centre {CENTRE}", **keys)
    assert "step" in summary()["guiding-centre"]["doubts"]
    assert summary()[CENTRE]["doubts"] == set()
    assert got[f"{CENTRE}/observed/H/particles"][0] == pytest.approx(0.5, abs=1e-4)


def test_a_loose_tolerance_is_doubted_and_the_remedy_works():
    keys = {"methods": CENTRE, "step": 50, "tolerance": 1e-2}
    said = larmor("run", INPUTS / "dipole.ini", "-o", "out.h5", **keys).stdout
    factor = float(" ".join(said.split()).split("divide the tolerance by ")[1].split()[0])
    run(INPUTS / "dipole.ini", **keys | {"tolerance": 1e-2 / factor})
    assert summary()[CENTRE]["doubts"] == set()
