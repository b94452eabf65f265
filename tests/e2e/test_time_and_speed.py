"""Fields that change, relativity and backward runs, against mathematics."""

import h5py
import numpy as np
import pytest
from scipy import constants, integrate, optimize, special
from support import (
    INPUTS,
    QUARTIC,
    WAVY,
    assert_same_bits,
    larmor,
    run,
    summary,
    write,
    write_starts,
)

IN_TIME = ("boris", "boris-synchronous", "reference")
FAST = ("boris-synchronous", "reference")
SYNC = "boris-synchronous"
EMPTY = "[ensemble]\nposition = 0, 0, 0\n"


CENTRED = EMPTY + "velocity = 0, 0, 0\n"


@pytest.mark.slow
def test_the_radiation_belt_electron():
    belt, L, c = INPUTS / "radiation-belt.ini", 4 * 6.371e6, constants.c
    gamma = 1 + 1e6 * constants.e / (constants.m_e * c**2)
    speed, gyration = (
        c * np.sqrt(1 - gamma**-2),
        constants.e * 3.07e-5 / 64 / (gamma * constants.m_e),
    )
    for method in FAST:
        x = run(belt, methods=method, step=2e-8, end_time=2 * np.pi / gyration, pitch=0)[
            f"{method}/tracks/position"
        ]
        assert np.ptp(x[:, 0, 0]) / 2 == pytest.approx(speed / gyration, rel=2e-3)

    # The integrals over the latitude are those of Hamlin, Karplus, Vik and Watson (1961).
    def across(a):
        return 0.75 * np.sqrt(1 + 3 * np.sin(a) ** 2) / np.cos(a) ** 6

    def over_bounce(f):
        top = optimize.brentq(lambda a: across(a) - 1, 0, 1)

        def term(u):
            a = top * np.sin(u)
            return (
                f(a)
                * np.cos(a)
                * np.sqrt((1 + 3 * np.sin(a) ** 2) / (1 - across(a)))
                * top
                * np.cos(u)
            )

        return integrate.quad(term, 0, np.pi / 2)[0]

    T = over_bounce(lambda a: 1)
    E = over_bounce(
        lambda a: np.cos(a) ** 2
        * (1 + np.sin(a) ** 2)
        * (1 - across(a) / 2)
        / (1 + 3 * np.sin(a) ** 2) ** 2
    )
    data = run(belt, end_time=10)
    times, x = (
        data["guiding-centre/section/time"][0, :25],
        data["guiding-centre/section/position"][0, :25],
    )
    assert np.diff(times) == pytest.approx(4 * L * T / speed, rel=1e-3)
    drift = np.diff(np.arctan2(x[:, 1], x[:, 0])) / np.diff(times)
    assert drift == pytest.approx(3 * speed**2 * E / (gyration * L**2 * T), rel=1e-3)
    assert summary()["guiding-centre"]["doubts"] == set()


@pytest.mark.parametrize("detuning", [0, 0.02])
def test_cyclotron_heating(detuning):
    keys = {"energy": 0, "particles": 1, "end_time": 1e-6, "constants__detuning": detuning}
    data = run(INPUTS / "cyclotron-heating.ini", methods=", ".join(IN_TIME), **keys)
    t, pull = data["time"], 1e4 * constants.e / constants.m_p
    expected = (
        pull * t * np.abs(np.sinc(detuning * 2 * constants.e / constants.m_p * t / (2 * np.pi)))
    )
    for method in IN_TIME:
        assert data[f"{method}/observed/across/mean"] == pytest.approx(
            expected, abs=3e-4 * expected.max()
        )
        assert summary()[method]["doubts"] == set()
    said = larmor("summary", "out.h5", "--full").stdout
    assert "Energy change" in said
    assert "Energy error" not in said


def test_a_wave_that_the_steps_miss_is_a_doubt_and_a_missing_induction_a_warning():
    keys = {"velocity": "0, 0, 1", "methods": SYNC, "step": 1, "steps": 100}
    run(write("in.ini", EMPTY), E="sin(2*pi*t + 1), 0, 0", **keys)
    assert "step" in summary()[SYNC]["doubts"]
    assert "induces" in larmor("check", "in.ini", B1="0, 0, t/1000", **keys).stderr
    assert (
        "induces"
        not in larmor("check", "in.ini", B1="0, 0, t/1000", E="y/2000, -x/2000, 0", **keys).stderr
    )


def test_betatron_acceleration_keeps_the_moment_also_from_a_table():
    t = np.linspace(0, 100, 9)
    np.savetxt("ramp.txt", np.c_[t, 10 + 3e-3 * t**2], header="t B")
    keys = {"velocity": "1, 0, 0", "methods": ", ".join(IN_TIME), "step": 0.001, "end_time": 100}
    data = run(
        write("in.ini", EMPTY),
        position="0, 0.1, 0",
        A1="ramp(t)*(-y, x, 0)/2",
        tables__ramp="ramp.txt: B(t)",
        **keys,
    )
    for method in IN_TIME:
        assert data[f"{method}/tracks/moment"][:, 0] == pytest.approx(0.05, rel=2e-3)
        assert data[f"{method}/tracks/energy"][-1, 0] == pytest.approx(2, rel=2e-3)


def test_a_paul_trap_is_stable_just_where_mathieus_equation_says():
    """x'' + (a - 2 q cos 2t) x = 0, where the constant y serves as q."""
    edge = optimize.brentq(lambda q: special.mathieu_b(1, q), 0.5, 1)
    q = edge + np.array([-0.5, -0.002, 0.002, 0.3])
    keys = write_starts([(1, value, 0, 0, 0, 0) for value in q]) | {"step": 0.01, "end_time": 400}
    data = run(
        write("in.ini", CENTRED),
        E="2*y*cos(2*t)*x, 0, 0",
        methods=", ".join(IN_TIME),
        lost_when="abs(x) > 300",
        **keys,
    )
    for method in IN_TIME:
        assert list(data[f"{method}/particles/fate"]) == [0, 0, 4, 4]


def test_a_wall_may_move_under_any_method():
    every = ("filtered", "guiding-centre", "reference")
    keys = {"velocity": "0, 0, 1", "B0": "0, 0, 1", "step": 0.7, "steps": 9}
    data = run(
        write("in.ini", EMPTY),
        lost_when="abs(z - 6 + 2*t) < 1e-6",
        methods=", ".join(every),
        **keys,
    )
    for method in every:
        assert data[f"{method}/particles/hit_time"] == pytest.approx(2 - 1e-6 / 3, abs=1e-12)


def test_at_the_relativistic_drift_velocity_there_is_no_force():
    keys = {
        "B0": "0, 0, 1",
        "E": "0, 0.999, 0",
        "velocity": "0.999, 0, 0",
        "step": 0.5,
        "steps": 1000,
    }
    data = run(write("in.ini", EMPTY), speed_of_light=1, methods=", ".join(FAST), **keys)
    for method in FAST:
        assert data[f"{method}/particles/position"][0] == pytest.approx([499.5, 0, 0], abs=1e-9)


@pytest.mark.parametrize("kinetic", [5e-13, 1, 1e6 - 1])
def test_the_gyration_is_right_from_a_millionth_of_c_to_a_gamma_of_a_million(kinetic):
    gamma, p = 1 + kinetic, np.sqrt(kinetic * (kinetic + 2))
    keys = {
        "B0": "0, 0, 1",
        "energy": kinetic,
        "pitch": 0,
        "end_time": np.pi * gamma,
        "steps": 10000,
    }
    every = (*FAST, "guiding-centre")
    data = run(
        write("in.ini", EMPTY),
        speed_of_light=1,
        methods=", ".join(every),
        observe__w="v_perp",
        **keys,
    )
    for method in every:
        way = np.linalg.norm(data[f"{method}/particles/position"])
        assert way == pytest.approx(2 * p if method in FAST else p, rel=1e-7, abs=0)
        assert data[f"{method}/tracks/energy"] == pytest.approx(kinetic, rel=1e-11, abs=0)
        assert data[f"{method}/tracks/moment"] == pytest.approx(p**2 / 2, rel=1e-11, abs=0)
        assert data[f"{method}/observed/w/mean"] == pytest.approx(p / gamma, rel=1e-11, abs=0)
        assert summary()[method]["doubts"] == set()


def test_a_constant_force_gives_hyperbolic_motion():
    keys = {"E": "3, 0, 0", "velocity": "0, 0, 0", "step": 1e-3, "end_time": 10}
    data = run(write("in.ini", EMPTY), speed_of_light=2, methods=", ".join(FAST), **keys)
    for method in FAST:
        assert data[f"{method}/tracks/position"][:, 0, 0] == pytest.approx(
            4 / 3 * (np.hypot(1, 1.5 * data["time"]) - 1), abs=1e-6
        )


def test_the_same_bits_in_time_and_with_relativity_across_ranks_engines_and_stops():
    keys = {
        "methods": "boris-synchronous, reference",
        "phi": "x*sin(t)",
        "speed_of_light": 9,
        "particles": 9,
        "position_spread": 0.1,
        "step": 0.002,
        "end_time": -0.4,
        "samples": 2,
        "lost_when": "x + t < 0.05",
    }
    expected = run(WAVY, env={"LARMOR_CC": "none"}, **keys)
    assert 0 < expected[f"{SYNC}/lost"][-1] < 9
    run(WAVY, ranks=2, env={"LARMOR_CC": "cc"}, **keys | {"end_time": -0.2, "samples": 1})
    assert_same_bits(run(WAVY, "--resume", **keys), expected)
    said = larmor(
        "run", WAVY, "-o", "out.h5", "--resume", status=2, **keys | {"end_time": 1}
    ).stderr
    assert "it runs backward" in said


@pytest.mark.parametrize(
    "method", ["boris", "variational", "filtered", "filtered-corrected", *FAST]
)
def test_there_and_back(method):
    keys = {"methods": method, "epsilon": 0.1, "step": 0.01, "tolerance": 1e-15}
    there = run(QUARTIC, end_time=1, **keys)
    ends = np.c_[there[f"{method}/particles/position"], there[f"{method}/particles/velocity"]]
    back = run(QUARTIC, end_time=-1, **keys, **write_starts(ends))
    assert back["time"][-1] == -1
    for part in ("position", "velocity"):
        assert np.abs(back[f"{method}/particles/{part}"] - there[f"initial/{part}"]).max() < 1e-12


def test_backward_is_forward_with_the_velocity_and_the_field_reversed():
    every = larmor("run", "--help").stdout.split("Methods:")[1].split()
    keys = {"methods": ",".join(every), "epsilon": 1e-3, "step": 0.01}
    back = run(QUARTIC, end_time=-1, velocity="0.1, 0.2, 0.3", **keys)
    with h5py.File("out.h5") as file:
        phi = file["input"][()].decode().split("phi =")[1].split("\n")[0].split("#")[0]
    doubts = {m: row["doubts"] for m, row in summary().items()}
    mirrored = run(
        QUARTIC, end_time=1, velocity="-0.1, -0.2, -0.3", charge_to_mass=-1, phi=f"-({phi})", **keys
    )
    for method in every:
        assert back[f"{method}/particles/position"] == pytest.approx(
            mirrored[f"{method}/particles/position"], abs=1e-9
        )
        assert summary()[method]["doubts"] == doubts[method]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"phi": "x*t"},
            "filtered cannot follow a field that depends on time; "
            "these can: boris, reference, boris-synchronous",
        ),
        (
            {"speed_of_light": 9},
            "filtered cannot follow relativistic particles; "
            "these can: reference, boris-synchronous, guiding-centre",
        ),
        (
            {"speed_of_light": 9, "methods": "guiding-centre"},
            "only where E = 0; use boris-synchronous or reference",
        ),
        (
            {"speed_of_light": 1, "methods": SYNC, "velocity": "0, 1, 0"},
            "--set ensemble.velocity=0, 1, 0: particle 0 has the speed 1",
        ),
        ({"end_time": 0}, "end_time cannot be 0"),
        ({"step": "-0.1"}, "step must be positive"),
    ],
)
def test_refusals(keys, message):
    assert message in larmor("check", QUARTIC, status=2, **{"methods": "filtered"} | keys).stderr
