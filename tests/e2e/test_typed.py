"""Methods that users type, and their errors against another method."""

import re

import larmor as package
import numpy as np
import pytest
from exact import ROCKING, ROCKING_START, orbit, rocking
from support import (
    INPUTS,
    QUARTIC,
    WAVY,
    assert_same_bits,
    attribute,
    csv_rows,
    datasets,
    larmor,
    run,
    summary,
    write,
)

EXAMPLE = INPUTS / "typed-methods.ini"
METHODS = "[method" + EXAMPLE.read_text().split("[method", 1)[1]
BORIS = """
[method my-Boris]
middle = position + h/2*velocity
w = turn(velocity + h/2*E(middle, t + h/2), h/2*B(middle, t + h/2))
next.velocity = 2*w - velocity
next.position = middle + h/2*next.velocity
[method implicit-fourth]
base = midpoint
substeps = 1/(2 - 2^(1/3)), 1 - 2/(2 - 2^(1/3)), 1/(2 - 2^(1/3))
[method sixth]
base = fourth
substeps = (1/(2 - 2^0.2), 1 - 2/(2 - 2^0.2), 1/(2 - 2^0.2))
"""
FREE = """
[ensemble]
position = 0, 0, 0
velocity = 1, 0, 0
[run]
methods = own
step = 1
steps = 10
[method own]
"""
DRIFT = "next.position = position + h*velocity\nnext.velocity = velocity\n"


def with_methods(source):
    return write(
        "in.ini", (source if isinstance(source, str) else source.read_text()) + METHODS + BORIS
    )


def own(lines, *flags, **keys):
    got = run(write("in.ini", FREE + lines), *flags, **keys)
    return {name.removeprefix("own/"): values for name, values in got.items()}


def test_each_has_its_order_in_a_changing_field():
    orders = {"midpoint": 2, "exact-angle": 2, "fourth": 4, "implicit-fourth": 4, "sixth": 6}
    keys = {"scan__n": "200, 400", "step": "2/n", "end_time": 2, "methods": " ".join(orders)}
    got = run(with_methods(ROCKING), compare_with="reference", **keys)
    exact = orbit(rocking, *ROCKING_START, 2).y[:, -1]
    for method, order in orders.items():
        for name, part in (("position", exact[:3]), ("velocity", exact[3:])):
            errors = np.linalg.norm(got[f"{method}/particles/{name}"][:, 0] - part, axis=1)
            assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.15), method
            stored = got[f"{method}/{name}_error/particles"][:, 0]
            assert stored == pytest.approx(errors, abs=1e-11)
            assert np.array_equal(got[f"{method}/{name}_error/q50"][:, -1], stored)
    assert [row["position_error"] for row in csv_rows()[::6]] == pytest.approx(
        got["midpoint/position_error/rms"][:, -1]
    )
    assert "reference/position_error/rms" not in got and attribute("compare_with") == "reference"
    labels = package.plot("out.h5", "convergence", methods="sixth").get_legend_handles_labels()[1]
    assert float(labels[0].split()[-1]) == pytest.approx(6, abs=0.15)


@pytest.mark.parametrize(
    "source, typed, built_in",
    [(WAVY, "my-boris", "boris-synchronous"), (WAVY, "two-step", "variational")]
    + [(QUARTIC, "two-step", "variational"), (INPUTS / "demo.ini", "two-step", "variational")],
)
def test_they_agree_with_those_that_are_built_in(source, typed, built_in):
    keys = {"steps": 200, "charge_to_mass": -1.5, "particles": 5, "velocity_spread": 0.1}
    run(with_methods(source), methods=typed, compare_with=built_in, **keys)
    assert next(iter(summary().values()))["position_error"] < 1e-10


def test_the_discrete_gradient_keeps_the_energy_where_the_midpoint_rule_does_not():
    run(EXAMPLE, methods="midpoint discrete-gradient", compare_with="", step=0.2, end_time=200)
    errors = [row["energy_largest"] for row in summary().values()]
    assert errors[0] > 1e-5 and errors[1] < 1e-12


def test_the_exact_angle_keeps_the_phase():
    keys = {"B0": "0, 0, 2", "methods": "exact-angle", "step": 0.7, "steps": 1000}
    v = run(with_methods(FREE + DRIFT), **keys)["exact-angle/particles/velocity"][0]
    assert v == pytest.approx([np.cos(1400), -np.sin(1400), 0], abs=1e-11)


def test_scattering_keeps_the_speed_and_damps_the_legendre_moments():
    keys = {"methods": "scattering", "B0": "1, 0, 0", "particles": 20_000, "step": 0.02}
    keys |= {"steps": 250, "samples": 5, "observe__P1": "vx", "observe__P2": "1.5*vx^2 - 0.5"}
    got = run(with_methods(FREE + DRIFT), **keys)
    for n in (1, 2):
        expected = np.exp(-n * (n + 1) / 2 * 0.1 * got["time"])
        assert got[f"scattering/observed/P{n}/mean"] == pytest.approx(expected, abs=0.01)
    assert summary()["scattering"]["energy_largest"] < 1e-13


def test_a_field_line_winds_as_the_safety_factor_says():
    keys = {"B1": "-y, x, 2", "position": "1, 0, 0", "step": 0.01, "end_time": 20}
    got = run(with_methods(FREE + DRIFT), methods="field-line", section="y", tracks=1, **keys)
    angle = 20 / 5**0.5
    end = got["field-line/particles/position"][0]
    assert end == pytest.approx([np.cos(angle), np.sin(angle), 2 * angle], abs=1e-9)
    assert got["field-line/section/position"][0, 0] == pytest.approx([1, 0, 4 * np.pi], abs=1e-5)


def philox(counter, key):
    c, k, low = [int(word) for word in counter], list(key), 0xFFFFFFFF
    for _ in range(10):
        a, b = c[0] * 0xD2511F53, c[2] * 0xCD9E8D57
        c = [b >> 32 ^ c[1] ^ k[0], b & low, a >> 32 ^ c[3] ^ k[1], a & low]
        k = [k[0] + 0x9E3779B9 & low, k[1] + 0xBB67AE85 & low]
    return c[0] << 32 | c[1]


@pytest.mark.parametrize("engine", ["cc", "none"])
def test_a_draw_follows_from_the_seed_the_particle_and_the_step(engine):
    seed, first = 2**64 - 3, 2**52 - 2
    lines = "next.position = uniform(0, 1), uniform(0, 1), 0\nnext.velocity = velocity"
    got = own(
        lines, seed=seed, first_particle=first, particles=5, tracks=5, env={"LARMOR_CC": engine}
    )
    for (step, i, k), value in np.ndenumerate(got["tracks/position"][1:, :, :2]):
        number = first + i
        key = (philox([seed % 2**32, seed >> 32, number >> 52, 0], [0, 0]) >> 13) + 2 * k
        counter = [number % 2**32, number % 2**52 >> 32, step, 0]
        assert value == ((philox(counter, [key % 2**32, key >> 32]) >> 12) + 0.5) / 2**52


def test_draws_are_independent_between_substeps_and_the_start():
    lines = "start.position = normal(0, 1), 0, 0\n"
    lines += "next.position = position + (normal(0, sqrt(h)), 0, 0)\n"
    lines += "next.velocity = velocity\n[method thirds]\nbase = own\nsubsteps = 1/3, 1/3, 1/3"
    own(lines, methods="thirds", particles=8000, steps=40, observe__X="x")
    assert datasets("out.h5")["thirds/observed/X/std"][:3] ** 2 == pytest.approx(
        [1, 2, 3], rel=0.05
    )
    row = summary("out.h5", "--quantity", "X")["thirds"]
    assert row["diffusion"] == pytest.approx(0.5, abs=3 * row["diffusion_error"])


def test_states_reports_and_a_compensated_sum():
    lines = """
        move = h*velocity + lost
        next.position = position + move
        next.lost = move - (next.position - position)
        next.velocity = velocity
        next.count = count + 1
        start.lost = 0, 0, 0
        start.count = velocity.x*1e20
        report.velocity = count, t, norm(B0)/epsilon
        """
    keys = {"position": "1, 0, 0", "velocity": "1e-19, 0, 0", "B0": "0, 3, 4", "epsilon": 2}
    got = own(lines, steps=10**5, **keys)
    assert got["particles/position"][0, 0] - 1 == pytest.approx(1e-14, abs=3e-16)
    assert got["particles/velocity"][0] == pytest.approx([10 + 1e5, 1e5, 2.5])
    got = own(DRIFT + "report.position = 2*position + (0, t, 0)", lost_when="x > 7")
    assert got["particles/hit_position"][0] == pytest.approx([7, 3.5, 0])


def test_a_relativistic_method_must_hold_the_speed_of_light():
    keys = {"speed_of_light": 1.25, "B0": "0, 0, 1", "step": 0.01, "steps": 300}
    assert (
        "speed_of_light" in larmor("check", write("in.ini", FREE + DRIFT), status=2, **keys).stderr
    )
    lines = """
        gamma = 1/sqrt(1 - dot(velocity, velocity)/speed_of_light^2)
        guess.next.velocity = velocity
        next.velocity = velocity + h*cross(velocity + next.velocity, B(position))/2/gamma
        next.position = position + h/2*(velocity + next.velocity)
        """
    got = own(lines, **keys)
    assert got["particles/velocity"][0] == pytest.approx([np.cos(1.8), -np.sin(1.8), 0], abs=1e-5)
    assert got["tracks/energy"][-1, 0] == pytest.approx((1 / 0.6 - 1) * 1.25**2)


@pytest.mark.parametrize("factor", [1.01, 3, 1e9])
def test_an_iteration_that_diverges_is_fate_3(factor):
    lines = f"guess.u = 0\nu = 1 + if(t > 2.5, {factor}, 0.5)*u\n"
    got = own(
        lines + "next.position = position + (u, 0, 0)\nnext.velocity = velocity", blowup_radius=9
    )
    assert (got["particles/fate"][0], got["particles/end_step"][0]) == (3, 4)
    assert got["particles/position"][0] == pytest.approx([6, 0, 0], abs=1e-14)
    assert "turn()" in larmor("summary", "out.h5").stdout


@pytest.mark.parametrize("samples", [1, 100])
@pytest.mark.parametrize(
    "then", ["sqrt(40.5 - t)", "sqrt((t - 41)^2 - 0.1)", "s + sqrt((t - 41)^2 - 0.1)"]
)
def test_a_state_that_is_not_finite_ends_the_particle_at_that_step(samples, then):
    got = own(DRIFT + f"start.s = 0\nnext.s = {then}", steps=100, samples=samples)
    assert (got["particles/fate"][0], got["particles/end_step"][0]) == (2, 42)


KEYS = {"methods": "scattering implicit-fourth two-step", "particles": 37, "lyapunov": "yes"}
KEYS |= {"lost_when": "x < 0.15", "ends__slow": "energy - start(energy) > 1e-3", "history": "yes"}
KEYS |= {"velocity_spread": 0.6, "observe__way": "integral(abs(vz))", "steps": 100, "samples": 4}


@pytest.mark.slow
def test_the_same_bits_on_any_ranks_and_engine_after_a_stop_and_in_parts():
    source = write("in.ini", EXAMPLE.read_text() + BORIS)
    expected = run(source, output="whole.h5", env={"LARMOR_CC": "cc"}, **KEYS)
    assert len(set(expected["scattering/particles/fate"])) > 1
    run(source, env={"LARMOR_CC": "none"}, **KEYS | {"steps": 25, "samples": 1})
    assert_same_bits(run(source, "--resume", ranks=3, env={"LARMOR_CC": "none"}, **KEYS), expected)
    for history in ("yes", "no"):
        for i in (1, 2):
            run(
                source,
                "--part",
                f"{i}/2",
                "--force",
                output=f"{i}.h5",
                **KEYS | {"history": history},
            )
        larmor("merge", "1.h5", "2.h5", "-o", "out.h5", "--force")
        for name, values in datasets("out.h5").items():
            if values.dtype.kind == "f" and (history == "yes" or "/q" not in name):
                np.testing.assert_allclose(values, expected[name], 1e-10, 1e-15, err_msg=name)


def test_a_result_resumes_only_with_its_own_methods():
    run(EXAMPLE, steps=5)
    renamed = write("in.ini", re.sub(r"\bmiddle\b", "m", EXAMPLE.read_text()))
    run(renamed, "--resume", steps=6)
    for change in ("method midpoint.guess.w=2*velocity", "method fourth.outer=1.35"):
        said = larmor("run", EXAMPLE, "-o", "out.h5", "--resume", "--set", change, status=2).stderr
        assert f"[{change.split('.')[0]}] is not what" in said
    said = larmor("check", EXAMPLE, "--set", "method fourth.substeps=0.5, 0.4").stderr
    assert "add up to 0.9" in said


def test_the_pusher_the_trace_and_a_dict_take_them():
    source = {
        "ensemble": {"position": (0, 0, 0), "velocity": (1, 0, 0), "particles": 3},
        "run": {"methods": "Störmer", "step": 0.5, "steps": 4},
        "method Störmer": {
            "next.velocity": "velocity + (0, uniform(0, 1), 0)",
            "next.position": "position + h*next.velocity",
        },
    }
    tree = package.run(source, "out.h5")
    x, v = np.zeros((3, 3)), np.tile([1.0, 0, 0], (3, 1))
    pusher = package.Pusher(source, "Störmer")
    for steps in (1, 3):
        pusher.advance(x, v, steps=steps)
    assert np.array_equal(x, tree["Störmer/particles/position"])
    assert package.plot(tree, methods="Störmer").get_legend_handles_labels()[1] == ["Störmer"]
    said = larmor("check", EXAMPLE, "--trace", methods="midpoint scattering").stdout
    assert "correct" in said and "= random(number, clock, " in said


@pytest.mark.parametrize(
    "lines, place, message",
    [
        ("next.position = position", "9:1", "'velocity' of own has no next.velocity"),
        (DRIFT + "start.s = 1", "12:1", "has no next.s"),
        (DRIFT + "next.s = 1", "12:1", "declare it with start.s"),
        ("next.position = h", "10:1", "must be a vector"),
        ("a = sin(position)", "10:9", "a vector cannot stand where a scalar belongs"),
        ("a = position*velocity", "10:13", "dot()"),
        ("a = B(h)", "10:7", "needs a vector"),
        ("a = h.x", "10:6", "only a vector"),
        ("a = derivative(turn, position, velocity)", "10:16", "name of a field"),
        ("a = vx", "10:5", "velocity.x"),
        ("a = b\nb = 1", "10:5", "guess.b"),
        ("a = 1\na = 2", "11:1", "repeated"),
        ("position = 1, 2, 3", "10:1", "next.position"),
        ("a = integral(t)", "10:5", "cannot stand in a method"),
        ("guess.u = 1\n" + DRIFT, "10:1", "'u' has no equation"),
        ("guess.u = 1\nu = velocity", "11:1", "must be a scalar"),
        ("report.velocity = normal(0, 1)*velocity", "10:1", "holds a draw"),
        ("base = b\nsubsteps = 1\n[method b]\nbase = own\nsubsteps = 1", "13:1", "circle"),
        ("base = filtered\nsubsteps = 1", "10:1", "cannot be a base"),
        ("base = boris-synchronous\nsubsteps = 1, h", "11:14", "finite number"),
        ("base = boris-synchronous", "10:1", "needs substeps"),
        (DRIFT + "[method Guiding-Center]", "12:1", "built-in"),
        (DRIFT + "[method time]", "12:1", "result files"),
        (DRIFT + "[method ../a]", "12:1", "no name"),
        (DRIFT + "[method =cmd]", "12:1", "no name"),
        (DRIFT + "[method]", "12:1", "[method NAME]"),
    ],
)
def test_a_mistake_is_refused_with_its_place(lines, place, message):
    said = larmor("check", write("in.ini", FREE + lines), status=2).stderr
    assert said.startswith(f"in.ini:{place}: ") and message in said


def test_vectors_have_their_products_in_every_formula():
    keys = {
        "constants__a": "cross((1, 2, 3), (x, 0, 1))",
        "observe__f": "dot(a, a) - norm(a) + a.y",
    }
    a = np.cross([1, 2, 3], [10, 0, 1])
    found = own(DRIFT, **keys)["observed/f/particles"][0]
    assert found == pytest.approx(a @ a - np.linalg.norm(a) + a[1])
