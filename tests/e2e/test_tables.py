"""Tables: splines against SciPy and mathematics, the files they come from, and resuming."""

import os
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from support import QUARTIC, assert_same_bits, files, larmor, run, write, write_starts

RANDOM = np.random.default_rng(5)
STILL = "[run]\nmethods = boris\nstep = 1\nsteps = 1\n"


def uneven(count):
    return np.cumsum(np.random.default_rng(count).uniform(0.05, 1, count) ** 3)


def save(values, axes, name="t.h5"):
    with h5py.File(name, "w") as file:
        file["f"] = values
        for letter, nodes in zip("abc", axes, strict=False):
            file[letter] = nodes
    return f"{name}: f({', '.join('abc'[: len(axes)])})"


def looked_up(table, points, **keys):
    rows = np.zeros((len(points), 6))
    rows[:, : points.shape[1]] = points
    call = f"T({', '.join('xyz'[: points.shape[1]])})"
    source = write("in.ini", f"{STILL}[tables]\nT = {table}\n[observe]\nT0 = start({call})\n")
    return run(source, file=write_starts(rows)["file"], **keys)["boris/observed/T0/particles"]


def by_scipy(values, axes, point, degree):
    for nodes, x in zip(axes, point, strict=True):
        order = np.argsort(nodes)
        values = make_interp_spline(nodes[order], values[order], degree)(x)
    return values


@pytest.mark.parametrize("degree", [3, 5])
@pytest.mark.parametrize(
    "axes",
    [
        [np.linspace(-1, 2, 6)],
        [uneven(40)[::-1]],
        [np.geomspace(1e-4, 10, 30), np.linspace(3, -3, 9)],
        [np.linspace(0, 1, 300), uneven(290)],
        [uneven(7), np.linspace(1, 0, 8), -uneven(9)],
    ],
    ids=["fewest", "falling", "two", "large", "three"],
)
def test_a_table_is_the_not_a_knot_spline(axes, degree):
    values = RANDOM.normal(size=[len(a) for a in axes])
    inner = [np.interp(RANDOM.uniform(0, len(a) - 1, 30), range(len(a)), a) for a in axes]
    points = np.column_stack([np.r_[x, a[0], a[-1]] for x, a in zip(inner, axes, strict=True)])
    expected = np.array([by_scipy(values, axes, p, degree) for p in points])
    got = looked_up(save(values, axes), points, spline_degree=degree)
    assert np.abs(got - expected).max() < 1e-9 * np.abs(expected).max()


@pytest.mark.parametrize("degree", [3, 5])
def test_the_error_falls_at_the_order(degree):
    points, errors = RANDOM.uniform(0, 2, (400, 2)), []
    for count in (61, 121):
        a = np.linspace(0, 2, count)
        got = looked_up(save(np.sin(2 * a[:, None] + a), [a, a]), points, spline_degree=degree)
        errors.append(np.median(np.abs(got - np.sin(2 * points[:, 0] + points[:, 1]))))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(degree + 1, abs=0.5)


def cubic_map():
    axes = [np.linspace(-3, 3, 7), np.array([-3, -1, 0, 0.5, 2, 3]), np.linspace(4, -4, 8)]
    x, y, z = np.meshgrid(*axes, indexing="ij")
    return save(x**3 * y / 9 - y**2 * z / 5 + x * z**3 / 20, axes)


def in_cubic(f, *flags, **keys):
    every = "boris, filtered, boris-synchronous, guiding-centre, reference"
    usual = {
        "methods": every,
        "steps": 200,
        "particles": 9,
        "position_spread": 0.1,
        "epsilon": 0.02,
    }
    return run(QUARTIC, *flags, A1=f"0, {f}, x*{f}", phi=f"{f}/3 + z^2", **usual | keys)


def test_a_table_of_a_cubic_gives_the_orbits_of_its_formula():
    typed = in_cubic("(x^3*y/9 - y^2*z/5 + x*z^3/20)")
    tabled = in_cubic("T(x, y, z)", tables__T=cubic_map())
    for name in [n for n in typed if n.endswith("particles/position")]:
        assert np.abs(tabled[name] - typed[name]).max() < 1e-10


def test_the_same_bits_compiled_and_on_any_ranks_and_from_a_moved_file():
    keys = {"methods": "boris-synchronous", "tables__T": cubic_map()}
    expected = in_cubic("T(x, y, z)", env={"LARMOR_CC": "none"}, **keys)
    assert_same_bits(in_cubic("T(x, y, z)", ranks=3, env={"LARMOR_CC": "cc"}, **keys), expected)
    in_cubic("T(x, y, z)", steps=100, samples=100, **keys)
    os.rename("t.h5", "moved.h5")
    keys["tables__T"] = "moved.h5: f(a, b, c)"
    assert_same_bits(in_cubic("T(x, y, z)", "--resume", **keys), expected)


def test_a_changed_file_is_refused_by_name():
    source = write("in.ini", f"{STILL}[tables]\nT = t.csv: f(a)\n[field]\nphi = T(x)\n")
    keys = {"position": "1, 0, 0", "velocity": "0, 0, 0"}
    write("t.csv", "a,f\n0,0\n1,1\n2,4\n3,9\n")
    run(source, **keys)
    write("t.csv", "a,f\n0,0\n1,1\n2,4\n3,8\n")
    done = larmor("run", source, "-o", "out.h5", "--resume", steps=2, status=2, **keys)
    assert "t.csv, the file of tables.T has changed" in done.stderr


def test_text_in_any_order_and_packed_netcdf_with_its_own_order():
    a, b = np.arange(5) / 10, np.arange(5.0) ** 2
    values = np.round(RANDOM.normal(size=(5, 5)), 2)
    points = RANDOM.uniform(0, 1, (9, 2)) * [0.4, 16]
    expected = looked_up(save(values, [a, b]), points)
    rows = np.column_stack([values.ravel(), np.tile(b, 5), np.repeat(a, 5)])
    header = "A map\nF [T];b (m);a"
    np.savetxt("t.txt", RANDOM.permutation(rows), delimiter=";", header=header, comments="")
    assert (looked_up("t.txt: f(a, b)", points) == expected).all()
    with netCDF4.Dataset("t.nc", "w") as file:
        for name, nodes in (("a", a), ("b", b)):
            file.createDimension(name, 5)
            file.createVariable(name, "f8", name)[:] = nodes
        packed = file.createVariable("f", "i2", ("b", "a"))
        packed.scale_factor = 0.01
        packed[:] = values.T
    assert looked_up("t.nc: f(a, b)", points) == pytest.approx(expected, abs=1e-12)


def test_leaving_a_table_is_a_loss_unless_the_formula_keeps_away():
    write("t.csv", "a,f\n0,0\n1,0\n2,0\n3,0\n")
    source = write("in.ini", "[tables]\nT = t.csv: f(a)\n[observe]\nfar = T(x + 9)\n")
    keys = {"position": "1, 0, 0", "velocity": "1, 0, 0", "step": "0.7 + T(1)", "steps": 9}
    data = run(source, phi="T(x)", methods="boris, reference", **keys)
    for method in ("boris", "reference"):
        assert data[f"{method}/particles/hit_time"] == pytest.approx(2, abs=1e-12)
    assert np.isnan(data["boris/observed/far/mean"]).all()
    assert run(source, phi="if(x < 3, T(x), 0)", methods="boris", **keys)["boris/alive"][-1] == 1


GRID = "a b f\n" + "".join(f"{a} {b} 1\n" for a in range(4) for b in range(4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            GRID.replace("2 1 1\n", ""),
            "has a hole, or the file is cut short: there is no row for a = 2, b = 1",
        ),
        (GRID + "3 0 2\n", "t.txt:18: this row repeats an earlier one's point, a = 3, b = 0"),
        (GRID.replace("1 1 1", "1 1 nan"), "t.txt:7:5: f is 'nan'"),
        (GRID[:-3], "t.txt:17:4: f is missing"),
        (GRID[:-24], "a has only 3 points, and a spline of degree 3 needs 4"),
        (GRID.replace("a b f", "a b g"), "there is no column f"),
        ("a b f\n" + "".join(f"{i} {i * i} 1\n" for i in range(9)), "do not fill a grid"),
        ("CDF\x01 and so on", "the header of this netCDF file is cut short or damaged"),
    ],
)
def test_a_bad_text_table_is_refused_before_any_work(text, message):
    write("t.txt", text)
    said = larmor("run", QUARTIC, tables__T="t.txt: f(a, b)", status=2).stderr
    assert message in said
    assert files() == ["t.txt"]


def test_a_bad_hdf5_table_is_refused():
    def refusal(table):
        return larmor("check", QUARTIC, tables__T=table, status=2).stderr

    a, ones = np.arange(5.0), np.ones((5, 6))
    assert "has the shape (5, 6), which does not fit" in refusal(save(ones, [a, a]))
    assert "a repeats a value at the index 2" in refusal(save(a, [[0, 1, 1, 2, 3]]))
    assert "a turns back at the index 3" in refusal(save(a, [[0, 1, 3, 2, 4]]))
    ones[2, 3] = np.inf
    table = save(ones, [a, np.arange(6)])
    assert "f holds inf at the index (2, 3)" in refusal(table)
    Path("t.h5").write_bytes(Path("t.h5").read_bytes()[:-100])
    assert "cut short" in refusal(table)
    with h5py.File("t.h5", "w") as file:
        file["a"] = file["b"] = file["c"] = np.arange(10**5)
        file.create_dataset("f", (10**5,) * 3, "f8", chunks=(8, 8, 8))
    assert "f needs 8e+03 TB of memory" in refusal("t.h5: f(a, b, c)")
    assert "a table is FILE: VALUES(AXIS, ...)" in refusal("t.h5")
