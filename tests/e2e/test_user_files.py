"""Files as people save them, starting values from files, and the limits on size."""

import resource
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import QUARTIC, assert_same_bits, command, execute, larmor, run, write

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


def test_starts_from_a_users_own_hdf5():
    with h5py.File("own.h5", "w") as file:
        file["initial/position"], file["initial/velocity"] = ROWS[:, :3], ROWS[:, 3:]
    got = run(write("in.ini", FROM_FILE), file="own.h5", ranks=2)
    assert np.array_equal(got["initial/velocity"], ROWS[:, 3:])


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
