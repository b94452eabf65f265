"""VMEC's files: Dommaschk's exact vacuum field, as the example's script writes it."""

import re
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from larmor_plot.orbits import section
from larmor_plot.result import Result, series_of
from matplotlib.figure import Figure
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.io import netcdf_file
from support import (
    INPUTS,
    READS_B,
    ROOT,
    assert_same_bits,
    execute,
    files,
    larmor,
    run,
    write,
    write_starts,
)

sys.path.insert(0, str(ROOT / "tools/examples"))
import solovev
import stellarator
from stellarator import B0, R0

EXAMPLE = INPUTS / "stellarator.ini"
COARSE = {"vmec_cells": 6}
with netcdf_file(INPUTS / "stellarator.nc", mmap=False) as shipped:
    WOUT = {
        name: np.array(v.data, v.data.dtype.newbyteorder("="))
        for name, v in shipped.variables.items()
    }
PROBE = f"""[field]
vmec = wout.nc
vmec_cells = 8
{READS_B}s = psi_n
inside = if(in_plasma, 1, 0)
"""


def exact_field(x):
    phi = np.arctan2(x[1], x[0])
    B = B0 * stellarator.field(np.hypot(x[0], x[1]) / R0, phi, x[2] / R0)
    return np.array(
        [B[0] * np.cos(phi) - B[1] * np.sin(phi), B[0] * np.sin(phi) + B[1] * np.cos(phi), B[2]]
    )


def points_on(surfaces, stretch=1):
    """At random angles. A stretch moves them away from the axis."""
    theta, phi = np.random.default_rng(3).uniform(0, 2 * np.pi, (2, len(surfaces)))
    at = stellarator.phases(theta, phi)
    R = R0 + stretch * (np.sum(WOUT["rmnc"][surfaces] * np.cos(at), axis=1) - R0)
    Z = stretch * np.sum(WOUT["zmns"][surfaces] * np.sin(at), axis=1)
    return np.array([R * np.cos(phi), R * np.sin(phi), Z])


def probe(x, **keys):
    starts = write_starts(np.vstack([x, np.ones_like(x)]).T)["file"]
    data = run(write("probe.ini", PROBE), file=starts, **keys)
    return np.array(
        [data[f"boris/observed/{n}/particles"] for n in ("B_x", "B_y", "B_z", "s", "inside")]
    )


def turned(wout, phi, theta, height):
    """The same device, turned and raised, and with another origin of theta."""
    shift = wout["xm"] * theta - wout["xn"] * phi
    c, s = np.cos(shift), np.sin(shift)
    new = {"rmnc": c * wout["rmnc"], "rmns": s * wout["rmnc"], "lasym__logical__": 1}
    for name in "zl":
        new |= {f"{name}mns": c * wout[f"{name}mns"], f"{name}mnc": -s * wout[f"{name}mns"]}
    new["zmnc"][:, 0] += height
    return wout | new


def write_netcdf4(path, wout):
    with netCDF4.Dataset(path, "w") as file:
        for name, values in wout.items():
            axes = [file.createDimension(f"{name}{i}", n) for i, n in enumerate(np.shape(values))]
            file.createVariable(name, np.asarray(values).dtype, axes)[...] = values


@pytest.mark.parametrize(
    "form", ["classic", "netCDF-4", "asymmetric", "theta clockwise", "reversed", "quintic"]
)
def test_the_table_has_the_exact_field_and_the_files_flux(form):
    wout, phi, height, sign = WOUT, 0, 0, 1
    if form == "asymmetric":
        wout = turned(WOUT, phi := 0.37, 1.1, height := 0.8)
    if form == "theta clockwise":
        wout = WOUT | {k: -WOUT[k] for k in ("xn", "zmns", "iotas", "signgs")}
    if form == "reversed":
        wout = WOUT | {"phi": (sign := -1) * WOUT["phi"]}
    (write_netcdf4 if form == "netCDF-4" else stellarator.write)("wout.nc", wout)
    surfaces = np.arange(200) % 20
    x = points_on(surfaces)
    turn = np.array([[np.cos(phi), -np.sin(phi), 0], [np.sin(phi), np.cos(phi), 0], [0, 0, 1]])
    got = probe(turn @ x + [[0], [0], [height]], spline_degree=5 if form == "quintic" else 3)
    errors = np.linalg.norm(got[:3] - sign * turn @ exact_field(x), axis=0) / B0
    assert np.median(errors) < 3e-5 and errors.max() < 1e-3  # the file has too few modes for less
    assert got[3] == pytest.approx(surfaces / 20, abs=1e-3)


def test_there_is_no_plasma_outside_the_edge():
    stellarator.write("wout.nc", WOUT)
    stretch = np.geomspace(0.9, 15, 4000)
    stretch = stretch[abs(stretch - 1) > 0.003]
    got = probe(points_on(np.full(len(stretch), 20), stretch))
    assert (got[4] == (stretch < 1)).all() and ((got[3] < 1) == (stretch < 1)).all()


def test_check_describes_it_and_warns_of_a_coarse_table():
    env = {"LARMOR_CC": "none"}
    done = larmor("check", EXAMPLE, env=env, vmec_cells=8, particles=8, end_time=2e-6)
    traced, stated = re.search(r"iota +(\S+) on a traced .* has (\S+)", done.stdout).groups()
    assert float(traced) == pytest.approx(float(stated), abs=2e-4) == pytest.approx(0.419, abs=1e-3)
    assert "periods  5, with stell" in done.stdout and "5.5 to 5.5 T on the axis" in done.stdout
    assert "vmec_cells" not in done.stderr
    ripple = np.outer(np.linspace(0, 0.01, 21) ** 2 * 200, (WOUT["xm"] == 7) & (WOUT["xn"] == 30))
    stellarator.write("wout.nc", WOUT | {"rmnc": WOUT["rmnc"] + ripple})
    done = larmor(
        "run", EXAMPLE, "-o", "out.h5", vmec="wout.nc", vmec_cells=4, particles=1, end_time=1e-6
    )
    assert "raise vmec_cells from 4" in done.stderr


def test_a_tokamaks_file_needs_two_planes():
    kept = {name: WOUT[name][..., WOUT["xn"] == 0] for name in ("xm", "xn", "rmnc", "zmns", "lmns")}
    stellarator.write("wout.nc", WOUT | kept | {"nfp": 1})
    said = larmor("check", EXAMPLE, vmec="wout.nc", particles=8, end_time=2e-6).stdout
    assert "on 2 planes" in said and re.search(r"iota +0.419\d* on a traced", said)


def test_orbits_and_hits_are_those_in_the_exact_field():
    """SciPy follows each alpha to the time of its hit, or to the end."""
    keys = {"particles": 12, "position": "surface(0.85)", "step": 1e-7, "end_time": 4e-7}
    data = run(EXAMPLE, methods="reference", vmec_cells=8, observe__s="psi_n", **keys)
    lost = data["reference/particles/fate"] != 0
    assert 0 < lost.sum() < 12
    assert data["reference/observed/s/particles"][lost] == pytest.approx(1, abs=1e-6)
    ratio = 2 * 1.602176634e-19 / 6.6446573e-27
    for i in range(12):
        start = np.r_[data["initial/position"][i], data["initial/velocity"][i]]
        end = data["reference/particles/hit_time"][i] if lost[i] else 4e-7
        orbit = solve_ivp(
            lambda _, u: np.r_[u[3:], ratio * np.cross(u[3:], exact_field(u[:3]))],
            (0, end),
            start,
            "DOP853",
            rtol=1e-8,
            atol=1e-8,
        )
        where = data[
            "reference/particles/hit_position" if lost[i] else "reference/particles/position"
        ]
        assert where[i] == pytest.approx(orbit.y[:3, -1], abs=1e-3)


def test_centres_follow_full_orbits():
    methods = ["guiding-centre-adaptive", "guiding-centre", "boris-synchronous"]
    keys = COARSE | {"particles": 32, "energy": "100*keV", "step": 5e-10, "end_time": 5e-6}
    data = run(EXAMPLE, methods=", ".join(methods), samples=2, **keys)
    adaptive, fixed, full = (data[f"{m}/particles/position"] for m in methods)
    assert np.median(np.linalg.norm(full - data["initial/position"], axis=1)) > 3
    assert adaptive == pytest.approx(fixed, abs=2e-3)
    assert np.linalg.norm(full - fixed, axis=1).max() < 0.04  # the gyroradius is 0.008


def test_the_same_bits_on_any_ranks_and_after_a_stop():
    keys = COARSE | {
        "particles": 21,
        "position": "surface(uniform(0.8, 1))",
        "end_time": 8e-6,
        "samples": 2,
    }
    expected = run(EXAMPLE, **keys)
    assert 0 < expected["guiding-centre-adaptive/lost"][-1] < 21
    run(EXAMPLE, ranks=3, **keys | {"end_time": 4e-6, "samples": 1})
    assert_same_bits(run(EXAMPLE, "--resume", ranks=2, **keys), expected)
    stellarator.write("other.nc", WOUT | {"phi": 1.01 * WOUT["phi"]})
    said = larmor(
        "run", EXAMPLE, "-o", "out.h5", "--resume", status=2, **keys | {"vmec": "other.nc"}
    )
    assert "vmec" in said.stderr


@pytest.mark.parametrize("kind", ["vmec", "eqdsk"])
def test_a_surface_is_drawn_uniformly_in_the_volume(kind):
    """Points in a thin shell, drawn by rejection from a box, are the independent answer."""
    rng, keys = np.random.default_rng(5), {"particles": 4000, "end_time": 1e-12, "step": 1e-12}
    box = (R0 - 0.6, R0 + 0.6, 0.6) if kind == "vmec" else (2, 3.8, 1.5)
    R = np.sqrt(rng.uniform(box[0] ** 2, box[1] ** 2, 80_000))
    phi, Z = rng.uniform(0, 2 * np.pi, len(R)), rng.uniform(-box[2], box[2], len(R))
    if kind == "vmec":
        stellarator.write("wout.nc", WOUT)
        flux = probe(np.array([R * np.cos(phi), R * np.sin(phi), Z]), **COARSE)[3]
        source, keys = EXAMPLE, keys | COARSE
    else:
        flux = solovev.psi(R, Z) / solovev.EDGE
        source, keys = INPUTS / "alphas.ini", keys | {"density": ""}
    data = run(source, methods="boris", position="surface(0.6)", observe__s="start(psi_n)", **keys)
    assert data["boris/observed/s/particles"] == pytest.approx(0.6, abs=1e-3)
    x, y, z = data["initial/position"].T
    shell = abs(flux - 0.6) < 0.03
    for drawn, expected in [(np.hypot(x, y), R), (z, Z), (np.arctan2(y, x) % (2 * np.pi), phi)]:
        assert stats.ks_2samp(drawn, expected[shell]).pvalue > 1e-3


def test_a_section_is_drawn_on_its_surfaces():
    keys = {"particles": 2, "position": "surface(0.5)", "energy": "eV", "pitch": 1, "tracks": 2}
    run(EXAMPLE, step=1e-2, end_time=0.1, section="atan2(y, x) - 0.3", **COARSE | keys)
    axes = Figure().subplots()
    section(axes, series_of([Result(Path("out.h5"))]), "R", "z")
    crossings, middle = axes.lines[0].get_xydata(), axes.lines[2 + 4].get_xydata()
    crossings = crossings[np.isfinite(crossings[:, 0])]
    assert len(crossings) >= 5
    assert np.linalg.norm(crossings[:, None] - middle, axis=-1).min(axis=1).max() < 0.01


def crossing_surfaces():
    rmnc = WOUT["rmnc"].copy()
    rmnc[12] = rmnc[17]
    return {"rmnc": rmnc}


@pytest.mark.parametrize(
    "change, words",
    [
        ({"lmns": None}, "lmns"),
        ({"lasym__logical__": 1}, "rmns"),
        ({"ier_flag": 2}, "did not converge"),
        ({"fsqr": 0.01, "ftolv": 1e-12}, "did not converge"),
        (crossing_surfaces(), "surfaces cross at s = 0.[56]"),
        ({"ns": 10**6}, "ns is 1e.06, and must be a whole number from 5 to 2000"),
        ({"ns": 20}, "phi has the shape"),
        ({"zmns": WOUT["zmns"] * np.nan}, "zmns holds nan"),
        ({"Aminor_p": 1e-5}, "do not fit its minor radius"),
        ({"nfp": 4}, "a multiple of nfp"),
        ("truncated", "cut short"),
        ("text", "no netCDF file"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(change, words):
    if isinstance(change, dict):
        stellarator.write("wout.nc", {k: v for k, v in (WOUT | change).items() if v is not None})
    else:
        with open("wout.nc", "wb") as file:
            file.write(
                (INPUTS / "stellarator.nc").read_bytes()[:20000]
                if change == "truncated"
                else b"VMEC"
            )
    said = larmor("run", EXAMPLE, "-o", "out.h5", status=2, vmec="wout.nc", **COARSE).stderr
    assert "wout.nc" in said and re.search(words, said)
    assert len(files()) == 1


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"vmec_cells": 500}, "from 4 to 96"),
        ({"position": "surface(1.2)"}, "from 0 to 1"),
        ({"position": "surface(x)"}, "cannot depend on the position"),
        ({"vmec": "", "vmec_cells": None, "B0": "0, 0, 1"}, r"surface\(\) needs a vmec"),
        ({"eqdsk": INPUTS / "solovev.geqdsk"}, "vmec"),
        ({"methods": "variational"}, "equilibrium"),
    ],
)
def test_a_bad_key_is_refused(keys, words):
    keys = {key: value for key, value in (COARSE | keys).items() if value is not None}
    assert re.search(words, larmor("run", EXAMPLE, "-o", "out.h5", status=2, **keys).stderr)


@pytest.mark.slow
def test_the_script_writes_the_example_and_the_folder_goal_passes_it():
    for name, values in stellarator.equilibrium().items():
        assert values == pytest.approx(WOUT[name], abs=1e-8)
    stellarator.write("wout_example.nc", WOUT)
    x = points_on([10])[:, 0]
    row = ",".join(map(str, ["wout_example.nc", *x, 0.5, *exact_field(x), 1e-4, 1e-4]))
    write("expected.csv", f"file,x,y,z,s,Bx,By,Bz,s_tolerance,B_relative_tolerance\n{row}\n")
    done = execute(
        [sys.executable, ROOT / "tests/vmec/folder.py", "."],
        env={"PYTHONPATH": str(ROOT / "tests/e2e")},
    )
    assert "1 passed" in done.stdout
