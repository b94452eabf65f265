"""The largest Lyapunov exponent, against closed forms, known values and neighbouring orbits."""

import numpy as np
import pytest
from support import INPUTS, WAVY, assert_same_bits, run, summary, write, write_starts

EXAMPLE = INPUTS / "typed-methods.ini"
METHODS = "[method" + EXAMPLE.read_text().split("[method", 1)[1]
FIRST_TANGENT = np.array([0.53, -0.41, 0.37, 0.29, 0.47, -0.33])
HILL = """
[field]
B0 = 0, 0, 1
phi = -(x^2 + y^2)/2
[ensemble]
position = 0, 0, 0
velocity = 0, 0, 0
[run]
step = 0.1
end_time = 1000
[output]
lyapunov = yes
"""
HENON = {"B0": "", "phi": "(x^2 + y^2)/2 + x^2*y - y^3/3"}


def late_exponents(**keys):
    got = run(write("in.ini", HILL + METHODS), samples=2, **keys)
    return [np.dot(got[f"{m}/lyapunov/mean"][1:], [-1, 2]) for m in keys["methods"].split()]


def test_a_particle_at_rest_on_a_hill_has_the_exponent_of_its_linear_map():
    """The true rate is the real part of (i + sqrt(3))/2, and the midpoint rule Cayley's map."""
    rate = (1j + 3**0.5) / 2
    expected = [0.865305036, np.log(abs((1 + rate / 20) / (1 - rate / 20))) / 0.1]
    assert late_exponents(methods="boris-synchronous midpoint") == pytest.approx(expected, abs=2e-9)
    accurate = late_exponents(methods="reference splitting")
    assert accurate == pytest.approx([rate.real] * 2, abs=1e-7)
    assert late_exponents(methods="reference", end_time=-1000) == pytest.approx(
        [rate.real], abs=1e-7
    )


@pytest.mark.parametrize(
    "phi", ["cos(abs(x))", "-abs(x)*sin(abs(x))/2", "(1 + abs(x))*exp(-abs(x))"]
)
def test_a_smooth_hill_that_is_typed_with_corners_has_its_curvature(phi):
    assert late_exponents(methods="reference", B0="", phi=phi, end_time=60) == pytest.approx([1])


@pytest.mark.parametrize(
    "keys, expected, error",
    [
        (
            {"B0": "", "phi": "", "velocity": "1, 0, 0"}
            | {"B1": "sin(z) + cos(y), sin(x) + cos(z), sin(y) + cos(x)"},
            0.348,
            0.006,  # that is a mean of 256 too, and two such means differ by about 0.002
        ),
        (HENON | {"position": "0, -0.2, 0", "velocity": "0.53, 0, 0"}, 0.118, 0.003),
        (HENON | {"position": "0, 0.1, 0", "velocity": "0.56, 0, 0"}, 0.0008, 0.0002),
    ],
)
def test_known_exponents(keys, expected, error):
    more = {"particles": 256, "position_spread": 1e-6, "step": 0.05, "end_time": 1e4}
    got = run(write("in.ini", HILL), methods="boris-synchronous", **keys, **more)
    row, each = summary()["boris-synchronous"], got["boris-synchronous/lyapunov/particles"]
    assert row["lyapunov"] == pytest.approx(expected, abs=error)
    assert row["lyapunov_error"] == pytest.approx(each.std(ddof=1) / 16)


def growth_of_neighbours(source, start, **keys):
    """From central differences of two orbits, between the first row and the last."""
    shift = 1e-6 * FIRST_TANGENT
    keys = write_starts([start, start + shift, start - shift]) | keys
    got = run(source, lyapunov="yes", tracks=3, samples=1, **keys)
    for method in summary():
        states = np.concatenate(
            [got[f"{method}/tracks/{p}"] for p in ("position", "velocity")], axis=2
        )
        first, last = np.linalg.norm(states[:, 1] - states[:, 2], axis=1)
        yield method, got[f"{method}/lyapunov/particles"][0] * got["time"][-1], np.log(last / first)


def test_the_tangent_is_the_derivative_of_every_kind_of_step():
    methods = "boris-synchronous splitting reference midpoint discrete-gradient fourth two-step "
    methods += "exact-angle field-line"
    keys = {"particles": "", "velocity_spread": "", "compare_with": "", "end_time": 3}
    start = np.array([0.3, 0.2, -0.7, -0.7, 0.08, 0.2])
    for method, found, expected in growth_of_neighbours(EXAMPLE, start, methods=methods, **keys):
        assert found == pytest.approx(expected, abs=1e-6), method


def test_two_step_methods_and_centres_grow_as_their_neighbours():
    """Their tangents differ by a bounded factor, through the velocity's measure and the moment."""
    keys = {"B0": "0, 0, 1", "epsilon": 1e-3, "A1": "0, sin(x)*z, 0", "phi": "-z^2/2", "step": 0.02}
    methods = "boris-modified variational-modified filtered-modified"
    methods += " guiding-centre guiding-centre-adaptive"
    rates = late_exponents(methods=methods, end_time=60, **keys)
    assert rates == pytest.approx([np.arccosh(1 + 0.02**2 / 2) / 0.02] * 3 + [1] * 2, abs=1e-6)


@pytest.mark.parametrize("degree", [3, 5])
def test_the_tangent_holds_the_derivatives_of_tables_and_coils(degree):
    keys = {"eqdsk": INPUTS / "solovev.geqdsk", "spline_degree": degree, "B0": "", "phi": ""}
    keys |= {"A1": "1e6*loop(2.9, 1.5)", "end_time": 2, "step": 0.01}
    start = np.array([1.8, 0.1, 0.2, 0.05, 0.2, -0.1])
    source = write("in.ini", HILL)
    for method, found, expected in growth_of_neighbours(source, start, methods="splitting", **keys):
        assert found == pytest.approx(expected, abs=1e-6), method
    keys = {"particles": 8, "steps": 50, "lyapunov": "yes", "methods": "guiding-centre-adaptive"}
    got = run(INPUTS / "alphas.ini", spline_degree=degree, **keys)
    assert np.isfinite(got["guiding-centre-adaptive/lyapunov/particles"]).all()


def test_it_changes_no_orbit_and_depends_on_no_pause():
    methods = "boris filtered variational splitting reference guiding-centre-adaptive midpoint"
    keys = {"methods": methods, "particles": 11, "position_spread": 0.3, "steps": 120, "samples": 3}
    source = write("in.ini", WAVY.read_text() + METHODS)
    plain, got = run(source, **keys), run(source, lyapunov="yes", **keys)
    assert_same_bits({name: got[name] for name in plain}, plain)
    keys |= {"lyapunov": "yes", "probe_every": 7, "samples": 11}
    run(source, **keys | {"steps": 31})
    again = run(source, "--resume", ranks=2, **keys)
    for name in (name for name in got if name.endswith("lyapunov/particles")):
        assert np.isfinite(got[name]).all() and got[name].tobytes() == again[name].tobytes(), name
