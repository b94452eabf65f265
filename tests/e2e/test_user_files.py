"""Files as people save them, starting values from files, and the limits on size."""

import resource
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import CASES, QUARTIC, assert_same_bits, command, datasets, execute, larmor, run, write

FROM_FILE = "".join(
    "file = my starts.csv\n" if line.startswith("position") else line
    for line in QUARTIC.read_text().splitlines(keepends=True)
    if not line.startswith("velocity")
)
ROWS = np.random.default_rng(3).normal([0, 1, 0.1, 0, 0, 0.2], 0.05, size=(11, 6))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_any_encoding_gives_the_same_result(encoding):
    table = "Départs\r\nvz;vy;vx;z;y;x\r\n" + "".join(
        ";".join(repr(float(v)).replace(".", ",") for v in row[::-1]) + "\r\n" for row in ROWS
    )
    Path("in").mkdir()
    Path("in/my starts.csv").write_bytes(table.encode(encoding))
    text = "# café\n" + FROM_FILE.replace(" = ", "\xa0=\t").replace("^2", "²")
    Path("in/a.ini").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    got = run("in/a.ini", ranks=3, samples=2)
    assert np.array_equal(np.hstack([got["initial/position"], got["initial/velocity"]]), ROWS)
    np.savetxt("my starts.csv", ROWS)
    assert_same_bits(got, run(write("b.ini", FROM_FILE), samples=2))


def test_starts_from_an_earlier_result():
    expected = run(QUARTIC, output="earlier.h5", particles=11, position_spread=0.1)
    source = write("in.ini", FROM_FILE)
    assert_same_bits(run(source, file="earlier.h5", ranks=3), expected)
    part = run(source, file="earlier.h5", first_particle=4, particles=2)
    name = "filtered/particles/position"
    assert np.array_equal(part[name], expected[name][4:6])
    done = larmor("run", source, file="earlier.h5", first_particle=11, status=2)
    assert "only 11 particles" in done.stderr


def starts_in(got):
    return np.hstack([got["initial/position"], got["initial/velocity"]])


def save_hdf5(arrays, userblock_size=0, **options):
    with h5py.File("own", "w", userblock_size=userblock_size) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, **options)


def save_npy(values):
    with open("own", "wb") as file:
        np.save(file, values)


EXACT = np.round(ROWS * 1024) / 1024
X, V = EXACT[:, :3], EXACT[:, 3:]


@pytest.mark.parametrize(
    "save",
    [
        lambda: save_hdf5({"initial/position": X, "initial/velocity": V}),
        lambda: save_hdf5({"initial/position": X.T, "initial/velocity": V.T}, userblock_size=512),
        lambda: save_hdf5({"position": X, "velocity": V.T}, 4096, dtype=">f4", compression="gzip"),
        lambda: save_hdf5(dict(zip(["x", "y", "z", "vx", "vy", "vz"], EXACT.T, strict=True))),
        lambda: save_npy(EXACT),
        lambda: save_npy(EXACT.T),
        lambda: save_npy(np.asfortranarray(EXACT.astype(">f4"))),
        lambda: save_npy(np.ascontiguousarray(EXACT.T)),
    ],
)
def test_starts_from_arrays(save):
    save()
    source = write("in.ini", FROM_FILE)
    assert "Read 11 particles from" in larmor("check", source, file="own").stdout
    assert np.array_equal(starts_in(run(source, file="own", ranks=2, steps=1)), EXACT)


@pytest.mark.parametrize(
    "save, says",
    [
        (lambda: save_hdf5({"a/b": X}), "no dataset 'initial/position'"),
        (lambda: save_hdf5({"position": X, "velocity": V[1:]}), "has the shape (10, 3)"),
        (lambda: save_hdf5({"position": X, "velocity": V}, compression="lzf"), "filter 'lzf'"),
        (lambda: save_npy(X), "needs (N, 6) or (6, N)"),
        (lambda: save_npy(EXACT + 1j), "not a plain array of real numbers"),
        (lambda: save_npy(np.vstack([EXACT, [np.nan] * 6])), "nan for particle 11"),
    ],
)
def test_arrays_that_do_not_fit_are_not_called_damaged(save, says):
    save()
    said = larmor("run", write("in.ini", FROM_FILE), file="own", ranks=2, status=2).stderr
    assert says in said and "damaged" not in said


FOUR = np.loadtxt(CASES / "starts/x0-header.csv", delimiter=",", skiprows=1)


@pytest.mark.parametrize(
    "name, count, says",
    [
        ("numbered-header.csv", 4, ":1: this line numbers the columns"),
        ("total-row.csv", 4, ":6: the row 'Total' is no particle"),
        ("other-units.csv", 4, "not converted: x (cm) y (cm) z (cm) vx (km/s)"),
        ("species-columns.csv", 2, "not used: charge mass"),
        ("x0-header.csv", 4, "the columns x0 y0 z0 vx0 vy0 vz0"),
        ("index-column.dat", 4, "columns 2 to 7"),
        ("narrow-cell.csv", 0, ":3:1: x is '####'"),
        ("nan-first.txt", 0, ":1:25: vx is 'nan'"),
    ],
)
def test_tables_as_tools_write_them(name, count, says):
    keys = {"file": CASES / "starts" / name, "steps": 1, "status": 0 if count else 2}
    said = larmor("run", write("in.ini", FROM_FILE), "-o", "out.h5", **keys).stderr
    assert says in said
    assert not count or f"read {count} particles from" in said
    assert count != 4 or np.array_equal(starts_in(datasets("out.h5")), FOUR)


def test_cylindrical_columns_are_converted():
    got = run(write("in.ini", FROM_FILE), file=CASES / "starts/cylindrical-header.txt", steps=1)
    x, y, z, vx, vy, vz = starts_in(got).T
    turn = np.exp(1j * FOUR[:, 1])
    assert x + 1j * y == pytest.approx(FOUR[:, 0] * turn)
    assert vx + 1j * vy == pytest.approx((FOUR[:, 3] + 1j * FOUR[:, 4]) * turn)
    assert np.array_equal([z, vz], FOUR.T[[2, 5]])


def test_rows_that_are_left_out_or_suspect_are_mentioned():
    np.savetxt("my starts.csv", np.vstack([ROWS, ROWS.sum(axis=0)]), footer="1 2 3 4 5 6")
    said = larmor("check", write("in.ini", FROM_FILE)).stderr
    assert "1 rows of numbers stand in comments" in said and ":12: the last row is the sum" in said


def test_a_path_may_start_at_home_or_with_set_in_the_current_folder():
    for folder in ("home", "in"):
        Path(folder).mkdir()
    np.savetxt("home/a.txt", ROWS)
    source, env = write("in/a.ini", FROM_FILE), {"HOME": str(Path("home").resolve())}
    for path in ("~/a.txt", "home/a.txt", "../home/a.txt"):
        assert "Read 11 particles" in larmor("check", source, file=path, env=env).stdout


def test_a_bad_row_far_down_is_reported_once():
    write("my starts.csv", "x,y,z,vx,vy,vz\n" + "0,1,0,0,0,0\n" * 5000 + "0,1,O,0,0,0\n")
    said = larmor("run", write("in.ini", FROM_FILE), ranks=3, status=2).stderr
    assert said.endswith("my starts.csv:5002:5: z is 'O', which is not a finite number\n")
    assert said.count("\n") == 1


def doubling(rule):
    lines = "".join(f"a{i + 1} = {rule.replace('a', f'a{i}')}\n" for i in range(40))
    return "[constants]\na0 = x/9 + y/9\n" + lines


def long_sum(terms):
    return " + ".join(f"sin({i}*x + y*z)" for i in range(terms))


def with_caps():
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize(
    "text, status, says",
    [
        (lambda: "[field]\nphi = (x + y + z)^1000", 0, "Estimates"),
        (lambda: "[field]\nA1 = (x + y + z)^1000, 0, 0", 0, "Estimates"),
        (lambda: "[field]\nB1 = (x + y + z)^1000 * (1, -1, 0)", 2, "too large to multiply out"),
        (lambda: "[field]\nB1 = ((x + y + z + 1)^50)*((x - y + z + 1)^50), 0, 0", 2, "too large"),
        (lambda: "[field]\nE = (x + y + z)^1000 * (1, 1, 1)", 0, "left out"),
        (lambda: doubling("a + a") + "[field]\nB1 = 0, 0, a40", 0, "Estimates"),
        (lambda: doubling("a*a") + "[field]\nA1 = 0, 0, a40", 0, "Estimates"),
        (lambda: doubling("a*(1 - a)") + "[field]\nA1 = 0, 0, a40", 0, "Estimates"),
        (lambda: doubling("sin(a) + cos(a)") + "[field]\nphi = a40", 0, "a formula of"),
        (lambda: "[field]\nA1 = 0, 0, " + long_sum(2000), 0, "Estimates"),
        (lambda: "[field]\nA1 = 0, 0, " + long_sum(300_000), 2, "limit of 4000000 operations"),
        (lambda: "[field]\nphi = " + "(" * 201 + "x" + ")" * 201, 2, "limit of 200"),
        (lambda: "[field]\nphi = " + "(" * 200 + "x" + ")" * 200, 0, "Estimates"),
        (lambda: "# filler\n" * 2_000_000, 2, "limit of 16 MiB"),
        (lambda: "[constants]\n" + "".join(f"c{i} = 1\n" for i in range(100_001)), 2, "limit"),
    ],
)
def test_large_formulas_are_handled_or_refused_under_a_cap(text, status, says):
    rest = "\n[ensemble]\nposition = 0.1, 0.2, 0.3\nvelocity = 0, 0, 0.1"
    rest += "\n[run]\nstep = 1e-3\nsteps = 1"
    done = execute(command("check", write("in.ini", text() + rest)), status, preexec_fn=with_caps)
    assert says in done.stdout + done.stderr


def test_a_long_formula_compiles_to_the_same_bits():
    terms = [f"{i % 7 - 3}e-3*x^{i % 5}*y^{i % 9}*z^{i % 11}" for i in range(200)]
    keys = {"A1": f"{' + '.join(terms)}, 0, sin(x*y)", "particles": 9, "position_spread": 0.01}
    keys["steps"] = 500
    expected = run(QUARTIC, env={"LARMOR_CC": "none"}, **keys)
    assert expected["filtered/alive"][-1] == 9
    assert_same_bits(run(QUARTIC, env={"LARMOR_CC": "cc"}, **keys), expected)
