"""Quantities over all steps so far, and constants that hold draws."""

import numpy as np
import pytest
from exact import ROCKING, ROCKING_START, orbit, rocking
from scipy.integrate import cumulative_trapezoid, simpson
from support import CASES, WAVY, assert_same_bits, larmor, run, summary, write

OBSERVED = {
    "observe__low": "least(vz*z)",
    "observe__top": "greatest(energy)",
    "observe__sum": "integral(t*vx)",
}
FALL = """
[field]
B0 = 0, 0, 30
phi = -z
[ensemble]
position = 0, 0, 0
velocity = 0, 0, -1
[run]
methods = boris, filtered, boris-synchronous, splitting, reference,
    guiding-centre, guiding-centre-adaptive
step = 0.003
end_time = 6
"""


@pytest.mark.parametrize("method", ["boris", "filtered", "boris-synchronous", "guiding-centre"])
def test_they_are_those_of_a_row_at_every_step(method):
    keys = {"methods": method, "steps": 300, "particles": 3, "tracks": 3, "position_spread": 0.1}
    got = run(WAVY, samples=300, **keys, **OBSERVED)
    x, v, H = (got[f"{method}/tracks/{part}"] for part in ("position", "velocity", "energy"))
    expected = {
        "low": np.minimum.accumulate(v[..., 2] * x[..., 2]),
        "top": np.maximum.accumulate(H),
    }
    expected["sum"] = cumulative_trapezoid(
        got["time"][:, None] * v[..., 0], got["time"], axis=0, initial=0
    )
    few = run(WAVY, samples=3, **keys, **OBSERVED)
    for name, values in expected.items():
        tracks = got[f"{method}/observed/{name}/tracks"]
        error = 1e-4 if (method, name) == ("guiding-centre", "sum") else 1e-12
        assert tracks == pytest.approx(values, abs=error), name
        assert few[f"{method}/observed/{name}/tracks"].tobytes() == tracks[::100].tobytes()
    plain = run(WAVY, samples=300, **keys)
    assert_same_bits({name: got[name] for name in plain}, plain)


def test_adaptive_steps_see_between_their_ends():
    exact = orbit(rocking, *ROCKING_START, 6, dense_output=True).sol(
        t := np.linspace(0, 6, 200_001)
    )
    keys = {
        "observe__top": "greatest(x)",
        "observe__low": "least(z)",
        "observe__sum": "integral(vx^2)",
    }
    got = run(write("in.ini", ROCKING), methods="reference", step=6, **keys)
    found = [got[f"reference/observed/{name}/particles"][0] for name in ("top", "low", "sum")]
    assert found == pytest.approx(
        [exact[0].max(), exact[2].min(), simpson(exact[3] ** 2, x=t)], abs=2e-5
    )


def test_they_stop_at_a_hit_and_can_be_an_end():
    """z = t^2/2 - t, so the way that it has gone is 3 at t = 1 + sqrt(5)."""
    keys = {
        "observe__way": "integral(abs(vz))",
        "observe__top": "greatest(z)",
        "observe__since": "z - least(z)",
    }
    got = run(write("in.ini", FALL), ends__far="way > 3", **keys)
    for method in summary():
        assert got[f"{method}/particles/hit_time"][0] == pytest.approx(1 + 5**0.5, abs=1e-5)
        assert got[f"{method}/particles/end_time"][0] == got[f"{method}/particles/hit_time"][0]
        found = [got[f"{method}/observed/{name}/particles"][0] for name in ("way", "top", "since")]
        assert found == pytest.approx([3, 2, 2.5], abs=1e-5), method


def test_a_value_that_was_nan_once_stays_so_and_ends_no_particle():
    got = run(
        write("in.ini", FALL),
        observe__a="least(sqrt(z + 0.4))",
        observe__b="integral(log(z + 0.4))",
    )
    for method, row in summary().items():
        assert row["alive"] == 1
        assert np.isnan([got[f"{method}/observed/{name}/particles"] for name in "ab"]).all()


def test_they_survive_a_stop_and_cannot_be_added_later():
    keys = {"methods": "boris reference", "particles": 9, "position_spread": 0.1}
    expected = run(WAVY, steps=300, samples=3, **keys, **OBSERVED)
    run(WAVY, steps=100, samples=1, **keys, **OBSERVED)
    keys |= dict(reversed(OBSERVED.items())) | {"steps": 300, "samples": 3}
    said = larmor(
        "run", WAVY, "-o", "out.h5", "--resume", observe__new="least(x)", status=2, **keys
    )
    assert "steps that have passed" in said.stderr
    assert_same_bits(run(WAVY, "--resume", ranks=2, **keys), expected)


def test_a_drawn_constant_has_the_value_that_the_particle_drew():
    source, keys = CASES / "cutoff-two-walls.ini", {"particles": 50, "end_time": -0.01}
    plain = run(source, **keys)
    got = run(
        source,
        "--resume",
        observe__rig="rig",
        observe__again="start(2*rig)",
        ranks=2,
        **keys | {"end_time": -0.02},
    )
    assert got["initial/velocity"].tobytes() == plain["initial/velocity"].tobytes()
    drawn, again, known = (
        got[f"boris-synchronous/observed/{n}/particles"] for n in ("rig", "again", "R0")
    )
    assert drawn == pytest.approx(known, rel=1e-12) and (again == 2 * drawn).all()
    assert "[constants]" in larmor("check", source, observe__u="uniform(0, 1)", status=2).stderr


def test_a_draw_that_is_only_measured_changes_no_particle():
    keys = {"particles": 2000, "position_spread": 0.1, "steps": 1}
    got = run(WAVY, constants__u="normal(3, 2)", observe__u="u", **keys)
    assert got["initial/position"].tobytes() == run(WAVY, **keys)["initial/position"].tobytes()
    assert [got[f"filtered/observed/u/{stat}"][0] for stat in ("mean", "std")] == pytest.approx(
        [3, 2], abs=0.15
    )
