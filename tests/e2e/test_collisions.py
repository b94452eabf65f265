"""Collisions against their closed forms, which hold for a fixed Coulomb logarithm."""

import re

import larmor as package
import numpy as np
import pytest
from scipy import constants, integrate, special
from support import INPUTS, assert_same_bits, datasets, larmor, run, summary, write

M, KEV, N, LOG = 3.3435837768e-27, 1e3 * constants.e, 1e20, 17
MASSES = np.array([constants.m_e, M])
C = N * constants.e**4 * LOG / (4 * np.pi * constants.epsilon_0**2 * M**2)
PLASMA = f"""
[constants]
md = {M}
K = md*energy/keV
[field]
B0 = 0, 0, 2e-3
[ensemble]
species = deuteron
particles = 4000
position = 0, 0, 0
energy = 80*keV
[collisions]
electron = {N}, keV
deuteron = {N}, keV
coulomb_log = {LOG}
[run]
methods = guiding-centre
step = 1e-5
end_time = 0.03
[output]
samples = 10
"""
METHODS = "guiding-centre guiding-centre-adaptive boris-synchronous splitting reference"
EVERY_METHOD = {"methods": METHODS, "tolerance": 1e-6, "step": 2e-6}


def plasma():
    return write("in.ini", PLASMA)


def speed(keV):
    return np.sqrt(2 * keV * KEV / M)


def diffusions(v):
    """Along and across v, summed over the backgrounds."""
    x = v / np.sqrt(2 * KEV / MASSES)
    G = (special.erf(x) - 2 * x * np.exp(-x * x) / np.sqrt(np.pi)) / (2 * x * x)
    return np.sum(C * G / v), np.sum(C * (special.erf(x) - G) / (2 * v))


def maxwellian(keV):
    return {"energy": "", "velocity": ", ".join([f"normal(0, {speed(keV) / np.sqrt(2)})"] * 3)}


def assert_mean(values, expected, bias=0.01):
    """Within three errors, and the share that the default kicks may be wrong by."""
    error = np.std(values) / np.sqrt(len(values))
    assert abs(np.mean(values) - expected) < 3 * error + bias * abs(expected)
    assert error < 0.03 * abs(expected)


@pytest.mark.parametrize(
    "method, step", [("guiding-centre", 1e-5), ("guiding-centre-adaptive", ""), ("splitting", 1e-5)]
)
def test_the_time_to_slow_down(method, step):
    def time_per_speed(v):
        y = v / speed(1)
        return (
            speed(1) * (y / 2 + np.sqrt(np.pi) * special.erfcx(y) / 4) / (y * y * diffusions(v)[0])
        )

    expected = integrate.quad(time_per_speed, speed(5), speed(80))[0]
    assert expected == pytest.approx(17.37e-3, rel=1e-3)
    got = run(plasma(), methods=method, step=step, end_time=0.04, ends__slow="K < 5")
    assert_mean(got[f"{method}/particles/hit_time"], expected, 0.005)
    row = summary()[method]
    assert row["doubts"] == set()
    assert row["mean_time.slow"] == pytest.approx(got[f"{method}/particles/hit_time"].mean())


@pytest.mark.slow
def test_legendre_polynomials_decay_at_a_fixed_speed():
    """Very heavy ions scatter and do not slow."""
    rate = C / speed(80) ** 3
    keys = {"collisions__electron": "", "collisions__deuteron": "", "pitch": 1, "B0": "0, 0, 1e-5"}
    keys |= {"collisions__heavy": f"{N}, eV, q_e, 1e9*amu", "end_time": 0.4 / rate}
    keys |= {"observe__p": "v_par/hypot(v_par, v_perp)", "step": 4e-4 / rate, "particles": 10000}
    got = run(plasma(), **EVERY_METHOD | keys)
    for method in METHODS.split():
        for order in (1, 2):
            values = special.eval_legendre(order, got[f"{method}/observed/p/particles"])
            assert_mean(values, np.exp(-order * (order + 1) * 0.4 / 2))


@pytest.mark.parametrize("method", ["guiding-centre", "splitting"])
def test_the_pitch_while_slowing(method):
    tau = 3 * np.sqrt(np.pi) * np.sqrt(2 * KEV / MASSES[0]) * KEV / (2 * M * C)
    critical, v0, v = tau * C, speed(80) ** 3, speed(20) ** 3
    expected = 0.9 * (v * (v0 + critical) / (v0 * (v + critical))) ** (1 / 3)
    keys = {"pitch": 0.9, "ends__slow": "K < 20", "observe__p": "v_par/hypot(v_par, v_perp)"}
    got = run(plasma(), methods=method, **keys)
    assert_mean(got[f"{method}/observed/p/particles"], expected, 0.015)


def test_the_temperature_of_a_maxwellian_relaxes():
    squares = speed(3) ** 2 + 2 * KEV / MASSES
    rate = np.sum(8 * C * (M / MASSES) * (1 - 3) / (3 * np.sqrt(np.pi) * squares**1.5))
    keys = {"observe__gain": "K - start(K)", "particles": 100_000, "collisions__every": 1e-6}
    keys |= {"observe__power": "start(heating(electron) + heating(deuteron))/keV"}
    got = run(plasma(), step=1e-6, end_time=3e-5, **maxwellian(3), **keys)
    assert_mean(got["guiding-centre/observed/gain/particles"] / 3e-5, 1.5 * rate, 0.02)
    assert_mean(got["guiding-centre/observed/power/particles"], -1.5 * rate, 0)


@pytest.mark.parametrize("logarithm", [LOG, ""])
def test_particles_settle_at_the_backgrounds_temperature(logarithm):
    keys = {"energy": "2*keV", "observe__E": "K", "collisions__coulomb_log": logarithm}
    got = run(plasma(), end_time=0.012, particles=10000, samples=24, **keys)
    assert got["guiding-centre/observed/E/mean"][12:].mean() == pytest.approx(1.5, rel=0.01)


@pytest.mark.parametrize("method", ["guiding-centre", "splitting", "reference"])
def test_classical_diffusion_with_kicks_a_whole_gyration_apart(method):
    omega = constants.e * 0.02 / M
    squares = speed(1) ** 2 + 2 * KEV / MASSES
    nu = np.sum(4 * C * (1 + M / MASSES) / (3 * np.sqrt(np.pi) * squares**1.5))
    D = nu * KEV / (M * omega**2)
    assert pytest.approx(9.736e-3, rel=1e-3) == D * 1e-4
    keys = {"B0": "0, 0, 0.02", "collisions__every": 2 * np.pi / omega, "step": np.pi / 2 / omega}
    keys |= {"observe__X": f"x + vy/{omega}", "observe__way": "(X - start(X))^2", "tolerance": 1e-5}
    got = run(plasma(), methods=method, end_time=2e-3, **maxwellian(1), **keys)
    assert_mean(got[f"{method}/observed/way/particles"], 2 * D * got["time"][-1])


BEAM = {
    "particles": 48,
    "energy": "60*keV",
    "position": "uniform(3.6, 3.75), 0, 0",
    "density": "",
    "collisions__electron": "2e21*(1 - p/2), (500 - 300*p)*eV",
    "collisions__deuteron": "2e21*(1 - p/2), (500 - 300*p)*eV",
    "lost_when": "psi_n > 1.05",
    "weight": "1 + x",
    "end_time": 3e-4,
    "step": 2e-6,
    "samples": 8,
    "expect": "",
    "constants__K": "weight*3.3435837768e-27*energy",
    "observe__born": "start(K)",
    "observe__given": "integral(weight*(heating(electron) + heating(deuteron)))",
    "histograms__wall": "(z, -3, 3, 4), (x, -4, 4, 3), sum(K), at(wall)",
    "histograms__ended": "z, -3, 3, 4, at(thermal), sum(K)",
    "histograms__living": "z, -3, 3, 4, sum(K)",
}


def test_the_energy_at_birth_is_all_accounted_for():
    method = "guiding-centre-adaptive"
    got = run(INPUTS / "slowing-down.ini", **BEAM | {"particles": 1500})
    names = ("electrons", "ions", "wall", "ended", "living")
    parts = {n: got[f"{method}/histograms/{n}/counts"].reshape(9, -1).sum(1) for n in names}
    born = got[f"{method}/observed/born/particles"].sum()
    assert min(part[-1] for part in parts.values()) > 0.001 * born
    assert sum(parts.values()) == pytest.approx(born, rel=0.01)
    given = got[f"{method}/observed/given/particles"].sum()
    assert given == pytest.approx(parts["electrons"][-1] + parts["ions"][-1], rel=1e-3)
    row = summary()[method]
    assert row["lost_energy_share"] == pytest.approx(parts["wall"][-1] / born, rel=0.005)
    assert row["energy_over_kinetic"] < 1e-4  # the kicks are no error


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"methods": "guiding-centre", "step": 1e-7, "end_time": 2e-5},
        {"methods": "boris-synchronous splitting reference", "step": 2e-9, "end_time": 1.6e-6},
    ],
    ids=["adaptive", "centre", "orbits"],
)
@pytest.mark.slow
def test_the_same_bits_on_any_ranks_and_engine_and_after_a_restart_or_a_merge(keys):
    source = INPUTS / "slowing-down.ini"
    keys = BEAM | {"end_time": 8e-5, "history": "yes"} | keys
    if "reference" in keys.get("methods", ""):
        keys["collisions__every"] = 3.3e-8
    expected = run(source, env={"LARMOR_CC": "none"}, **keys)
    assert_same_bits(run(source, ranks=3, env={"LARMOR_CC": "cc"}, **keys), expected)
    run(source, ranks=2, **keys | {"end_time": keys["end_time"] / 2, "samples": 4})
    assert_same_bits(run(source, "--resume", ranks=3, **keys), expected)
    for part in "123":
        run(source, "--part", f"{part}/3", "--force", output=f"{part}.h5", **keys)
    larmor("merge", "1.h5", "2.h5", "3.h5", "-o", "out.h5", "--force")
    rounded = {name: expected[name] for name in expected if name.endswith("window_mean")}
    assert_same_bits(datasets("out.h5") | rounded, expected)
    longer = keys | {"end_time": keys["end_time"] * 2, "samples": 16}
    expected = run(source, output="whole.h5", **longer)
    rounded = {name: expected[name] for name in rounded}
    assert_same_bits(run(source, "--resume", **longer) | rounded, expected)


def test_a_scan_of_the_density_has_the_single_runs():
    keys = {"collisions__electron": "n, keV", "collisions__deuteron": "n, keV", "end_time": 1e-3}
    keys |= {"collisions__every": "1e15/n", "observe__E": "K", "particles": 5} | EVERY_METHOD
    keys |= {"histograms__H": "K, 0, 90, 3, sum(heating(electron)), over(time)"}
    got = run(plasma(), scan__n="1e20, 3e20, 1e21", ranks=2, **keys)
    single = run(plasma(), constants__n=3e20, **keys)
    for method in METHODS.split():
        for name in (f"{method}/observed/E/particles", f"{method}/histograms/H/counts"):
            assert got[name][1] == pytest.approx(single[name], rel=1e-7, abs=0)


def test_a_beam_through_a_slab_of_plasma():
    """It starts in a vacuum, and is 3 microseconds in the slab."""
    slab = f"if(abs(z - 20) < 4, {100 * N}, 0), keV"
    keys = {"collisions__electron": slab, "collisions__deuteron": slab, "pitch": 1, "step": 1e-8}
    keys |= {"observe__loss": "80 - K", "end_time": 1e-5, "particles": 20000}
    loss = run(plasma(), **keys)["guiding-centre/observed/loss/particles"]
    keys = {"observe__P": "start(heating(electron) + heating(deuteron))/keV", "steps": 1}
    power = run(plasma(), particles=1, **keys)["guiding-centre/observed/P/particles"][0]
    assert_mean(loss, 100 * power * 8 / speed(80), 0.02)


@pytest.mark.parametrize(
    "keys",
    [
        {"collisions__every": 2e-3, "methods": "guiding-centre-adaptive"},
        {"collisions__every": 2e-3, "step": 1e-3},
        {"step": 1e-3},
    ],
)
def test_long_kicks_raise_a_doubt_whose_remedy_works(keys):
    keys = keys | {"particles": 64, "ends__slow": "K < 5"}
    run(plasma(), **keys)
    said = larmor("summary", "out.h5", "--doubts").stdout
    assert ": kicks, for" in said
    for key, words in (("collisions__every", "every = "), ("step", "step below ")):
        if found := re.search(rf"{words}([\d.e-]+\d)", said):
            keys[key] = found[1]
    run(plasma(), **keys)
    assert [row["doubts"] for row in summary().values()] == [set()]


def test_check_prints_the_times():
    report = larmor("check", plasma(), particles=8).stdout
    slowing, scattering = map(float, re.search(r"all together +(\S+) +(\S+)", report).groups())
    x = speed(80) / np.sqrt(2 * KEV / MASSES)
    G = (special.erf(x) - 2 * x * np.exp(-x * x) / np.sqrt(np.pi)) / (2 * x * x)
    assert slowing == pytest.approx(speed(80) / np.sum(C * (M + MASSES) * G / KEV), rel=1e-3)
    assert scattering == pytest.approx(speed(80) ** 2 / 2 / diffusions(speed(80))[1], rel=1e-3)
    assert "Kicks come every" in report


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"collisions__electron": "-1e20, keV"}, "density of collisions.electron is -1e+20 at (0,"),
        ({"collisions__electron": "1e20, log(x - 1)"}, "temperature of collisions.electron is nan"),
        ({"collisions__electron": "1e20, 1000"}, "multiply it by eV"),
        ({"collisions__carbon": "1e18, keV"}, "'density, temperature, charge, mass'"),
        ({"collisions__carbon": "1e18, keV, 6, 12"}, "6*q_e, 12*amu"),
        ({"collisions__evry": "1e-6"}, "did you mean 'every'"),
        ({"collisions__every": 0}, "every must be positive"),
        ({"collisions__every": 1e-20}, "a step would hold more"),
        ({"species": "", "mass": M}, "collisions need a species"),
        ({"end_time": -1}, "backward"),
        ({"speed_of_light": "c_light"}, "not relativistic"),
        ({"methods": "boris"}, "these can: reference, boris-synchronous, guiding-centre, guiding"),
        ({"observe__P": "heating(proton)"}, "the name of a background"),
    ],
)
def test_bad_collisions_are_refused(keys, message):
    assert message in larmor("check", plasma(), status=2, **keys).stderr


def test_a_plasma_that_is_not_neutral_and_a_run_of_few_kicks_get_warnings():
    few = {"particles": 8, "end_time": 1e-3}
    assert larmor("check", plasma(), **few).stderr == ""
    assert "far from neutral" in larmor("check", plasma(), collisions__deuteron="", **few).stderr
    assert "room for only" in larmor("check", plasma(), particles=8, end_time=1e-4).stderr


def test_a_density_that_turns_negative_on_the_way_is_named():
    keys = {"collisions__electron": "1e20*(1 - z/50), keV", "pitch": 1, "particles": 3}
    run(plasma(), end_time=1e-4, **EVERY_METHOD | keys)
    assert all(row["not_finite"] == 3 for row in summary().values())
    said = " ".join(larmor("summary", "out.h5").stdout.split())
    assert said.count("the density of collisions.electron is -") == 5


def test_a_resumed_run_keeps_its_plasma():
    keys = {"particles": 4, "end_time": 1e-3}
    run(plasma(), **keys)
    for key, value in (("electron", "1e20, 2*keV"), ("every", 1e-6), ("proton", "1e18, keV")):
        changed = keys | {f"collisions__{key}": value, "end_time": 2e-3}
        done = larmor("run", "in.ini", "-o", "out.h5", "--resume", status=2, **changed)
        assert f"collisions.{key} is not what it was made with" in done.stderr


def test_a_pusher_kicks_as_a_run_does():
    got = run(plasma(), methods="splitting", collisions__every=3e-5, particles=5, steps=100)
    x, v = got["initial/position"], got["initial/velocity"]
    with pytest.raises(package.LarmorError, match="every"):
        package.Pusher("in.ini", "splitting")
    source = write("in.ini", PLASMA + "[collisions]\nevery = 3e-5\n")
    package.Pusher(source, "splitting").advance(x, v, steps=100)
    assert v == pytest.approx(got["splitting/particles/velocity"], rel=1e-9)
