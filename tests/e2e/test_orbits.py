"""Orbits and fates against independent values."""

import csv

import numpy as np
import pytest
from support import DATA, INPUTS, QUARTIC, attribute, run, summary, write, write_starts

REFERENCE = list(csv.DictReader((DATA / "orbits.csv").read_text().splitlines()))
FREE = "[ensemble]\nposition = 0, 0, 0\nvelocity = 1, 0, 0\n[run]\nstep = 0.125\nsteps = 1000\n"
SCHEMES = ["boris", "variational", "filtered", "reference"]


@pytest.mark.parametrize("compiler", ["cc", "none"])
@pytest.mark.parametrize("name", ["cubic", "quartic", "wavy"])
def test_reference_orbits(name, compiler):
    rows = [row for row in REFERENCE if row["input"] == name]
    methods = ",".join(dict.fromkeys(row["method"] for row in rows))
    got = run(DATA / f"{name}.ini", methods=methods, samples=1000, env={"LARMOR_CC": compiler})
    assert attribute("kernel", "provenance").count("compiled") == (7 if compiler == "cc" else 0)
    assert len(rows) == 42
    for row in rows:
        parts = ("position", "velocity", "energy", "moment")
        values = np.hstack([got[f"{row['method']}/tracks/{p}"][int(row["step"]), 0] for p in parts])
        expected = [float(value) for value in list(row.values())[3:]]
        np.testing.assert_allclose(values, expected, rtol=0, atol=1e-10, err_msg=str(row))


def test_boris_and_variational_walk_while_filtered_stays():
    got = run(INPUTS / "random-walk.ini", end_time=1e4, ranks=2)
    assert 0.1 < got["boris/energy_error/std"][-1] < 1
    assert 0.1 < got["variational/energy_error/std"][-1] < 1
    assert 0.07 < summary()["filtered"]["energy_largest"] < 0.08


@pytest.mark.parametrize("compiler", ["cc", "none"])
@pytest.mark.parametrize(
    "keys, fate, holds",
    [
        ({"blowup_radius": 40}, 1, lambda x: x > 40),
        ({"lost_when": "x >= 40"}, 4, lambda x: x >= 40),
        ({"lost_when": "39 < x < 39.25"}, 4, lambda x: x > 39),
        ({"phi": "1e-200*(40.01 - x)^1.5"}, 2, lambda x: x > 40.01),
        ({"phi": "1e-200*(40.01 - x)^1.5", "lost_when": "x > 40.01"}, 4, lambda x: x > 40.01),
    ],
)
def test_fates_come_at_their_exact_step(keys, fate, holds, compiler):
    """Free flight at speeds that doubles hold exactly; some particles jump the thin wall."""
    speeds = np.arange(1, 71) / 32
    starts = write_starts(np.outer(speeds, [0, 0, 0, 1, 0, 0]))
    env = {"LARMOR_CC": compiler}
    got = run(
        write("in.ini", FREE), methods="boris, filtered", samples=3, env=env, **starts, **keys
    )
    outside = holds(np.outer(speeds, 0.125 * np.arange(1001)))
    ended = outside.any(axis=1)
    end_step = np.where(ended, outside.argmax(axis=1), 1000)
    assert 0 < ended.sum() < 70
    for method in ("boris", "filtered"):
        assert np.array_equal(got[f"{method}/particles/fate"], fate * ended)
        assert np.array_equal(got[f"{method}/particles/end_step"], end_step)
        assert np.array_equal(got[f"{method}/particles/position"][:, 0], speeds * end_step / 8)
        gone = [np.sum(ended & (end_step <= step)) for step in got["step"]]
        assert list(got[f"{method}/{'lost' if fate == 4 else 'blown_up'}"]) == gone
        assert list(got[f"{method}/alive"]) == [70 - count for count in gone]
    first = summary()["boris"]
    if fate != 4:
        assert first["first_blowup_time"] == end_step.min() / 8
        assert first["first_blowup_particle"] == end_step.argmin()


def test_an_unsolvable_step_ends_that_particle_alone():
    """Beyond x = 5, A1 is so rough that the corrections cannot settle."""
    keys = {"A1": "1e4*max(0, x - 5)^2*sin(300*x), 0, 0", "methods": "variational", "samples": 7}
    source = write("in.ini", FREE)
    slow = [0, 0, 0, 2**-6, 0, 0]
    got = run(source, **keys, **write_starts([slow, [0, 0, 0, 1, 0, 0], slow]))
    assert list(got["variational/particles/fate"]) == [0, 3, 0]
    assert list(got["variational/particles/end_step"]) == [1000, 40, 1000]
    assert list(got["variational/particles/position"][:, 0]) == [125 / 64, 5, 125 / 64]
    assert np.isnan(got["variational/particles/velocity"][1]).all()
    assert summary()["variational"]["unsolved"] == 1


@pytest.mark.parametrize("method", SCHEMES)
def test_a_start_can_already_be_an_end(method):
    starts = write_starts([[0, 0, 0, 1, 0, 0], [1, 0, 0, 0, 1, 0], [9, 0, 0, -50, 0, 0]])
    keys = {"phi": "-1/sqrt(x^2 + y^2)", "blowup_radius": 8, "steps": 10, "tracks": 3}
    got = run(write("in.ini", FREE), methods=method, **keys, **starts)
    assert list(got[f"{method}/particles/fate"]) == [2, 0, 1]
    assert list(got[f"{method}/particles/end_step"]) == [0, 10, 0]
    assert list(np.isnan(got[f"{method}/tracks/energy"]).all(axis=0)) == [True, False, True]


def test_the_reference_method_ends_particles_too():
    got = run(write("in.ini", FREE), methods="reference", lost_when="x > 2.01")
    assert got["reference/particles/end_step"][0] == 17
    keys = {"phi": "-1/abs(x - 1)", "methods": "reference"}
    assert run("in.ini", **keys)["reference/blown_up"][-1] == 1


@pytest.mark.slow
def test_steps_past_32_bits():
    steps = 2**32 + 1000
    keys = {"steps": steps, "probe_every": 2**31 + 7, "samples": 3, "lost_when": "x > 2^29 + 10"}
    got = run(write("in.ini", FREE), methods="boris", **keys)
    assert got["step"][-1] == steps
    assert got["boris/particles/end_step"][0] == 2**32 + 81


def test_fields_given_directly_match_their_potentials():
    direct = {"A1": "", "phi": "", "B1": "y - z, x + z, y - x"}
    direct["E"] = "-3*x^2 - 0.8*x^3, 3*y^2 - 4*y^3, -4*z^3"
    keys = {"methods": "boris-modified, filtered, reference", "steps": 100}
    expected, got = run(QUARTIC, **keys), run(QUARTIC, **keys, **direct)
    # The derived A1 has another gauge, which a variational orbit feels slightly.
    for method, tolerance in (("boris-modified", 1e-12), ("filtered", 1e-5), ("reference", 1e-10)):
        for part in ("position", "energy"):
            name = f"{method}/tracks/{part}"
            np.testing.assert_allclose(got[name], expected[name], rtol=0, atol=tolerance)


def test_an_electron_in_si_units_is_the_scaled_problem():
    source = write(
        "in.ini",
        """
        [constants]
        qm = -1.75882001076e11
        L = 1e-4
        T = 1e-9
        X = x/L
        Y = y/L
        Z = z/L
        [field]
        B0 = (1, 0, 0.5) * 1e4/T/qm
        A1 = (Z^2 - Y^2, Z^2 - X^2, Y^2 - X^2)/2 * L/T/qm
        phi = (X^3 - Y^3 + X^4/5 + Y^4 + Z^4) * (L/T)^2/qm
        [ensemble]
        position = (0, 1, 0.1)*L
        velocity = (0.09, 0.05, 0.2)*L/T
        charge_to_mass = qm
        [run]
        step = 0.01*T
        steps = 1000
        """,
    )
    rows = [row for row in REFERENCE if row["input"] == "quartic" and row["step"] == "1000"]
    got = run(source, methods=",".join(row["method"] for row in rows))
    for row in rows:
        parts = {"position": 1e-4, "energy": 1e10, "moment": 1e10}
        values = np.hstack(
            [got[f"{row['method']}/tracks/{p}"][-1, 0] / u for p, u in parts.items()]
        )
        expected = [float(row[key]) for key in ("x", "y", "z", "energy", "moment")]
        np.testing.assert_allclose(values, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("compiler", ["none", "cc"])
def test_without_a_radius_a_particle_ends_at_the_very_step_that_is_not_finite(compiler):
    """Rows at every step leave the kernel no steps to take between two tests."""
    text = """[field]
B0 = 0, 0, 1
phi = -x^4 + sqrt(9 - z)
[ensemble]
particles = 50
position = uniform(-2, 2), 0, 0
velocity = 0, 0, uniform(0, 4)
[run]
methods = boris, boris-synchronous, variational
step = 0.01
steps = 500
"""
    source, env = write("in.ini", text), {"LARMOR_CC": compiler}
    seldom, always = (run(source, samples=samples, env=env) for samples in (1, 500))
    for name in (name for name in seldom if "/particles/" in name):
        np.testing.assert_array_equal(seldom[name], always[name], name)
    assert len(set(seldom["boris/particles/end_step"])) > 30
    assert set(seldom["boris/particles/fate"]) == {0, 2}
