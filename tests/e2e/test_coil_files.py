"""MAKEGRID's filaments and grids, and loops anywhere, against Biot and Savart's integral."""

import re

import numpy as np
import pytest
from scipy.io import netcdf_file
from support import READS_B, assert_same_bits, larmor, run, summary, write, write_starts

PERIODS, GRID = 3, "2.7, 3.3, -0.3, 0.3, 17, 15, 40"
INPUT = f"[field]\nB0 = 0, 0, 0\n{READS_B}"
RNG = np.random.default_rng(8)
R, PHI, Z = RNG.uniform([2.75, -4, -0.25], [3.25, 4, 0.25], (20, 3)).T
POINTS = np.column_stack([R * np.cos(PHI), R * np.sin(PHI), Z])


def coil(number):
    """One of twelve twisted rings round a torus, in two groups."""
    theta = np.linspace(0, 2 * np.pi, 25)
    phi = 2 * np.pi * number / 12 + 0.08 * np.sin(2 * theta + np.pi * number / 2)
    R = 3 + 1.2 * np.cos(theta)
    return np.column_stack([R * np.cos(phi), R * np.sin(phi), 1.3 * np.sin(theta)])


def coil_text(periods=PERIODS, more=""):
    lines = ["&MGRID_NLI", "/", "! made up", f"periods {periods}", "begin filament", "mirror NIL"]
    for number in range(12):
        *rows, last = (" ".join(f"{v:.15E}" for v in point) for point in coil(number))
        lines += [*(f"{row} 1.0D6" for row in rows), f"{last} 0 {1 + number % 2} ring"]
    return "\n".join(lines) + f"\n{more}end\n"


def integral(corners, x):
    """The field of one ampere along a polygon, by Gauss's rule on each side."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    sides = np.diff(corners, axis=0)
    away = x[:, None, None] - corners[:-1, None] - sides[:, None] * (nodes[:, None] + 1) / 2
    terms = np.cross(sides[:, None], away) / np.linalg.norm(away, axis=-1, keepdims=True) ** 3
    return 1e-7 * np.einsum("psnk,n->pk", terms, weights / 2)


def field_of_groups(factors, x=POINTS):
    return sum(1e6 * factors[n % 2] * integral(coil(n), x) for n in range(12))


def circle(radius, centre, normal):
    first = np.cross(normal, [0.3, 0.5, 0.7])
    axes = [v / np.linalg.norm(v) for v in (first, np.cross(normal, first))]
    angle = np.linspace(0, 2 * np.pi, 8000)[:, None]
    return centre + radius * (np.cos(angle) * axes[0] + np.sin(angle) * axes[1])


def field_at_points(**keys):
    starts = write_starts(np.hstack([POINTS, 0 * POINTS + 1]))["file"]
    data = run(write("in.ini", INPUT), file=starts, **keys)
    return np.column_stack([data[f"boris/observed/B_{k}/particles"] for k in "xyz"])


def write_mgrid(path, scale=1.0):
    phi, Z, R = np.meshgrid(
        2 * np.pi / PERIODS * np.arange(20) / 20,
        np.linspace(-0.3, 0.3, 7),
        np.linspace(2.7, 3.3, 8),
        indexing="ij",
    )
    x = np.reshape([R * np.cos(phi), R * np.sin(phi), Z], (3, -1)).T
    numbers = {"ir": 8, "jz": 7, "kp": 20, "nfp": PERIODS, "nextcur": 2}
    numbers |= {"rmin": 2.7, "rmax": 3.3, "zmin": -0.3, "zmax": 0.3}
    with netcdf_file(path, "w") as file:
        for name, length in zip(("phi", "zee", "rad"), R.shape, strict=True):
            file.createDimension(name, length)
        for name, value in numbers.items():
            file.createVariable(name, "d" if isinstance(value, float) else "i", [])[...] = value
        for group, factors in enumerate(scale * np.eye(2), 1):
            Bx, By, Bz = field_of_groups(factors, x).T.reshape(3, *R.shape)
            parts = Bx * np.cos(phi) + By * np.sin(phi), By * np.cos(phi) - Bx * np.sin(phi), Bz
            for name, values in zip("rpz", parts, strict=True):
                file.createVariable(f"b{name}_{group:03}", "d", ["phi", "zee", "rad"])[:] = values
    return path


def test_filaments_and_circles_are_summed_with_their_factors():
    got = field_at_points(
        coils=write("coils", coil_text(more="5 0 1.5 2e5 3 vertical\n")), coil_factors="2, -1/2, 3"
    )
    expected = field_of_groups([2, -0.5]) + 6e5 * integral(
        circle(5, [0, 0, 1.5], [0, 0, 1]), POINTS
    )
    assert got == pytest.approx(expected, abs=1e-7)


def test_grids_have_the_field_of_their_coils():
    expected, factors = field_of_groups([1, 0.7]), {"coil_factors": "1, 0.7"}
    tabulated = field_at_points(coils=write("coils", coil_text()), coil_grid=GRID, **factors)
    assert tabulated == pytest.approx(expected, abs=2e-5)
    assert field_at_points(mgrid=write_mgrid("m.nc"), **factors) == pytest.approx(
        expected, abs=5e-4
    )


def test_a_grid_for_one_ampere_asks_for_the_currents():
    keys = {"mgrid": write_mgrid("m.nc", 1e-6), "position": "3, 0, 0", "velocity": "1, 1, 1"}
    assert "coil_factors" in larmor("check", write("in.ini", INPUT), **keys).stderr


def test_a_loop_may_stand_anywhere():
    got = field_at_points(A1="1e6*loop(1.5, (0.5, -1, 2), (1, 2, -2)) + 1e5*loop(4, 1)")
    expected = 1e6 * integral(circle(1.5, [0.5, -1, 2], [1, 2, -2]), POINTS)
    expected += 1e5 * integral(circle(4, [0, 0, 1], [0, 0, 1]), POINTS)
    assert got == pytest.approx(expected, abs=1e-7)


IONS = {"species": "proton", "particles": 9, "energy": "keV", "step": 2e-7, "steps": 20}
IONS |= {"position": "uniform(2.9, 3.1), 0, uniform(-0.1, 0.1)", "samples": 2}


def test_centres_drift_alike_in_the_sum_and_in_its_table_on_any_ranks():
    """The drifts come from the sum's own slopes, and the exponent from theirs."""
    source = write("in.ini", INPUT)
    keys = IONS | {
        "coils": write("coils", coil_text()),
        "methods": "guiding-centre",
        "lyapunov": "yes",
    }
    summed, tabulated = run(source, **keys), run(source, coil_grid=GRID, spline_degree=5, **keys)
    for name in ("particles/position", "lyapunov/mean"):
        assert summed[f"guiding-centre/{name}"] == pytest.approx(
            tabulated[f"guiding-centre/{name}"], rel=1e-3, abs=1e-5, nan_ok=True
        )
    assert_same_bits(run(source, ranks=2, env={"LARMOR_CC": "cc"}, **keys), summed)
    assert_same_bits(run(source, ranks=3, coil_grid=GRID, spline_degree=5, **keys), tabulated)


def test_leaving_the_grid_is_a_doubt():
    keys = IONS | {
        "coils": write("coils", coil_text()),
        "coil_grid": GRID,
        "pitch": 1,
        "steps": 200,
    }
    run(
        write("in.ini", INPUT),
        **keys | {"methods": "guiding-centre", "energy": "100*keV", "step": 5e-8},
    )
    assert "table-range" in summary()["guiding-centre"]["doubts"]


GOOD = coil_text()
ROWS = GOOD.splitlines(keepends=True)


@pytest.mark.parametrize(
    "text, keys, words",
    [
        (GOOD[: GOOD.rindex("end")], {}, "may be cut short"),
        ("".join(ROWS[:20]), {}, "coils:2.: the coil from line 7 does not close"),
        (
            "".join([*ROWS[:30], "4 0 0 0 1 ring\nend\n"]),
            {},
            "coils:31: .* does not close: .* 0.2 m",
        ),
        ("".join([*ROWS[:9], "1 2 x 4\n"]), {}, "coils:10: a row is x y z I"),
        ("x,y\n1,2\n", {}, "no MAKEGRID file"),
        (GOOD, {"coil_factors": "1, 2, 3"}, "2 groups of coils, but coil_factors has 3"),
        (GOOD, {"coil_grid": "1, 2, 3"}, "coil_grid is Rmin"),
        (GOOD, {"coil_grid": "2, 4, -1, 1, 4000, 4000, 4000"}, "limit"),
        (coil_text(periods=5), {"coil_grid": GRID}, "from one of its 5 periods to the next"),
        (GOOD, {"mgrid": "coils"}, "mgrid"),
        (GOOD, {"A1": "loop(1, (0, 0, 0), (0, 0, 0))"}, "a normal that is not 0"),
    ],
    ids=lambda value: "" if isinstance(value, dict) or "\n" in value else value,
)
def test_bad_coils_are_refused_with_the_cause(text, keys, words):
    keys = keys | {"coils": write("coils", text), "position": "3, 0, 0", "velocity": "1, 1, 1"}
    assert re.search(words, larmor("check", write("in.ini", INPUT), status=2, **keys).stderr)
