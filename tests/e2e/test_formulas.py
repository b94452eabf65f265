"""Sound fields run however they are typed, and unsound ones name their fault."""

import shutil

import numpy as np
import pytest
from support import CASES, DATA, assert_same_bits, datasets, larmor, run, summary, write


def ends(got, part="position"):
    names = [name for name in got if name.endswith(f"/particles/{part}")]
    return {name.split("/")[0]: got[name][0] for name in names}


@pytest.mark.parametrize(
    "case, expected, tolerance",
    [
        ("harris-overflow", [487.686, 5.038, -24.021], 0.03),  # by SciPy's DOP853
        ("sheath", [11, 0, 0], 1e-9),
        ("cathode", [1.839388, 0, 0], 1e-3),  # the same
        ("misleading-hints", [np.pi - 5.5, -2, 0], 0.011),  # a half circle from t = 1 on
    ],
)
def test_a_bounded_field_kills_nobody(case, expected, tolerance):
    for end in ends(run(CASES / f"{case}.ini")).values():
        assert end == pytest.approx(expected, abs=tolerance)
    assert all(row["alive"] == 1 and not row["doubts"] for row in summary().values())


def test_a_field_that_is_0_over_0_on_its_axis_runs_beside_it():
    source = CASES / "axis-centre-refused.ini"
    assert run(source)["filtered/alive"][-1] == 100
    assert run(source, position_spread=0, particles=1)["filtered/alive"][-1] == 1
    pinch = {"B1": "besselj1(r)*(-y/r, x/r, 0)", "methods": "boris"}
    assert run(source, **pinch)["boris/alive"][-1] == 100
    said = larmor("run", source, position_spread=0, status=2, **pinch).stderr
    assert "B1 is not finite at (0, 0, 0), because of a division by 0" in said


@pytest.mark.parametrize(
    "keys, says",
    [
        ({"phi": "sqrt(2 - x)"}, "phi is not finite at (2"),
        ({"phi": "", "E": "1e-3*log(2 - x), 0, 0"}, "because of log("),
        ({"A1": "0, 0, 1e-3*acos(x/2)", "methods": "variational"}, "A1 is not finite at (2"),
    ],
)
def test_the_summary_names_the_key_and_the_operation(keys, says):
    source = CASES / "sheath.ini"
    keys |= {"particles": 5, "position_spread": 0.1, "end_time": 2}
    expected = run(source, **keys)
    table = " ".join(larmor("summary", "out.h5").stdout.split())
    assert table.count(says) == len(summary())
    assert all(row["not_finite"] == 5 for row in summary().values())
    assert_same_bits(run(source, ranks=3, **keys), expected)
    run(source, "--resume", **keys | {"end_time": 3})
    assert says in " ".join(larmor("summary", "out.h5").stdout.split())


@pytest.mark.parametrize(
    "keys, says",
    [
        ({"phi": "log2(x)"}, "write log(u)/log(2)"),
        ({"phi": "sinc(x)"}, "the functions are sqrt abs"),
        ({"lost_when": "vz < 0"}, "not the velocity"),
        ({"phi": "L2*x"}, "define it under [constants]"),
    ],
)
def test_no_hint_changes_the_meaning(keys, says):
    said = larmor("check", CASES / "harris-overflow.ini", status=2, **keys).stderr
    assert says in said and "did you mean" not in said
    assert "as B0" in larmor("check", write("in.ini", "[field]\nB = 0, 0, 1"), status=2).stderr


def test_a_constant_hides_a_new_function_of_its_name():
    text = (CASES / "sheath.ini").read_text() + "[constants]\nerf = 2\nsign = -1\n"
    got = run(write("in.ini", text), phi="sign*erf*x", end_time=1)
    assert ends(got)["reference"] == pytest.approx([3, 0, 0])


def test_a_derived_gauge_gives_the_orbit_of_the_natural_one():
    source = CASES / "derived-gauge.ini"
    derived, given = run(source), run(source, B1="", A1="z^3/3, 0, 0")
    for part in ("position", "energy_error"):
        for method, value in ends(given, part).items():
            assert ends(derived, part)[method] == pytest.approx(value, abs=1e-9)
    assert ends(derived)["filtered"][2] == pytest.approx(-0.5454, abs=1e-4)


def test_derived_potentials_do_not_depend_on_the_origin():
    def moved(by):
        text = (CASES / "derived-gauge.ini").read_text()
        text += f"[constants]\nu = x - {by}\nv = y + {by}\nw = z - {by}\n"
        keys = {"B1": "v*w^2, u^2*w, u*v + u^5", "phi": "", "E": "-u^3, -v, -w - w^7"}
        keys["position"] = f"{by} + 0.25, 0.5 - {by}, {by}"
        return run(write("in.ini", text), methods="filtered variational-modified boris", **keys)

    near, far = moved(0), moved(2**14)
    for part in ("velocity", "energy_error"):
        for method in ("filtered", "variational-modified"):
            assert ends(far, part)[method] == pytest.approx(ends(near, part)[method], abs=1e-6)


def test_a_result_of_the_first_release_with_derived_potentials_goes_on():
    shutil.copy(DATA / "format-1-derived.h5", "out.h5")
    old = datasets("out.h5")
    resumed, fresh = (run(DATA / "format-1-derived.ini", flag) for flag in ("--resume", "--force"))
    for method, end in ends(fresh).items():
        name = f"{method}/tracks/energy"
        assert np.array_equal(resumed[name][: len(old[name])], old[name])
        assert fresh[name][0] == pytest.approx(old[name][0], rel=1e-13)
        assert ends(resumed)[method] == pytest.approx(end, abs=1e-3)
        assert ends(resumed, "energy_error")[method] == pytest.approx(
            ends(fresh, "energy_error")[method], abs=1e-3
        )
