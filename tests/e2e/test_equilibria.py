"""G-EQDSK files: Solov'ev's exact field, written with each quirk that real files have."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import (
    INPUTS,
    ROOT,
    assert_same_bits,
    command,
    files,
    larmor,
    run,
    summary,
    write,
    write_starts,
)

sys.path.insert(0, str(ROOT / "tools/examples"))
import solovev

ALPHAS = INPUTS / "alphas.ini"
R, Z = np.array([3.4, 2.5, 3.0, 3.85]), np.array([0.3, -0.8, 0.05, 0.2])
INPUT = """[field]
eqdsk = g.eqdsk
[run]
methods = boris
step = 1e-9
steps = 1
[observe]
B_R = start(Bx)
B_phi = start(By)
B_Z = start(Bz)
flux = start(psi)
inside = start(if(in_plasma, psi_n, -1))
"""


def exact_field(R, Z):
    step = 1e-5
    by_Z = (solovev.psi(R, Z + step) - solovev.psi(R, Z - step)) / (2 * step)
    by_R = (solovev.psi(R + step, Z) - solovev.psi(R - step, Z)) / (2 * step)
    return np.array([by_Z, solovev.poloidal_current(solovev.psi(R, Z)), -by_R]) / R


def source(text, points=(R, Z)):
    Path("g.eqdsk").write_bytes(text.encode())
    rows = [(r, 0, z, 0, 0, 0) for r, z in zip(*points, strict=True)]
    return write("in.ini", f"{INPUT}[ensemble]\nfile = {write_starts(rows)['file']}\n")


def observed(data, *names):
    return np.array([data[f"boris/observed/{name}/particles"] for name in names])


def changed(scale=1, **parts):
    """`scale` multiplies psi. A part is a new value, or a function of the old one."""
    e = solovev.equilibrium()
    e.psi = e.psi * scale
    e.header[[7, 8, 17]] *= scale
    for name, new in parts.items():
        if name.startswith("header"):
            e.header[int(name[6:])] = new
        else:
            setattr(e, name, new(getattr(e, name)) if callable(new) else new)
    return e.text()


PLAIN = changed()
QUIRKS = {
    "plain": (PLAIN, ""),
    "psi falls": (changed(-1), ""),
    "webers": (changed(2 * np.pi), ""),
    "signs that do not count": (changed(q=np.negative, header9=-3, header17=0, header13=-1), ""),
    "swapped": (changed(header7=solovev.EDGE, header8=0), "swapped"),
    "dummy current": (changed(header10=1), "taken from q alone"),
    "no q": (changed(q=np.zeros_like), "taken from the current alone"),
    "axis a little off": (changed(header5=3.006), ""),
    "four integers": (changed(title="ACCOME  0  33  41   0"), ""),
    "bare sizes": (changed(title="\0\t33 41"), ""),
    "lower case and CRLF": (PLAIN.replace("E", "e").replace("\n", "\r\n"), ""),
    "joined by plus": (re.sub(r" (\d\.)", r"+\1", PLAIN), ""),
    "no leading zero": (
        re.sub(r"(\d)\.(\d+)E([-+]\d+)", lambda m: f".{m[1]}{m[2]}E{int(m[3]) + 1:+03}", PLAIN),
        "",
    ),
    "long exponents": (re.sub(r" ?(\d\.\d+E[-+])", r"\g<1>0", PLAIN), ""),
    "trailer": (PLAIN + " 0 0 0\n 0.1-100\n &OUT1 X=1 /\nCOCOS 2\n", ""),
    "open limiter": (changed(limiter=lambda p: p[:-1]), ""),
    "limiter off the grid": (changed(limiter=lambda p: 3 * p - [6, 0]), ""),
    "one-point limiter": (changed(limiter=lambda p: p[:1]), "there is no limiter"),
    "short limiter": (
        PLAIN.replace("  129    9", "  129   12") + " 0 0.66 0\n" + " 1.0" * 9 + "\n",
        "fewer points",
    ),
    "no boundary": (PLAIN.split("  129    9")[0], "no boundary"),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_the_field_is_right_whatever_the_writer(quirk):
    text, note = QUIRKS[quirk]
    data = run(source(text), spline_degree=5)
    assert observed(data, "B_R", "B_phi", "B_Z") == pytest.approx(exact_field(R, Z), abs=1e-7)
    said = larmor("run", "in.ini", "--force").stderr
    assert note in said if note else "g.eqdsk" not in said


def test_names_for_formulas_and_what_check_says():
    flux, inside = observed(run(source(PLAIN), spline_degree=5), "flux", "inside")
    assert flux == pytest.approx(-solovev.psi(R, Z), abs=1e-8)
    assert inside == pytest.approx([*(-flux[:3] / solovev.EDGE), -1])
    said = larmor("check", "in.ini").stdout
    assert "R = 3 m" in said
    assert "3 T on the axis, anticlockwise" in said
    assert re.search(r"MA within psi_n = 0.9, anticlockwise", said)
    assert f"{solovev.safety_factor(0.5):.4g} at psi_n = 0.5" in said
    assert "wall     the limiter" in said
    source(changed(header10=-solovev.current(), F=np.negative))
    assert larmor("check", "in.ini").stdout.count(" clockwise") == 2
    assert observed(run("in.ini"), "B_Z")[0] == pytest.approx(-exact_field(R, Z)[2], abs=1e-4)


def test_outside_the_boundary_f_keeps_its_edge_value_even_where_psi_n_is_small():
    e = solovev.equilibrium()
    e.psi[-3:] = 0.5 * solovev.EDGE
    data = run(source(e.text(), ([3.0], [2.08])), eqdsk_wall="none")
    assert observed(data, "B_phi", "inside")[:, 0] == pytest.approx([e.F[-1] / 3, -1], abs=1e-9)


def test_the_field_does_not_jump_where_the_boundarys_chords_cut_into_the_plasma():
    e = solovev.equilibrium()
    e.boundary = np.column_stack(solovev.surface(1, 33))
    points = np.array(solovev.surface(0.996, 65))[:, 1::2]
    data = run(source(e.text(), points), eqdsk_wall="none")
    assert observed(data, "B_phi")[0] == pytest.approx(exact_field(*points)[1], abs=1e-7)
    assert observed(data, "inside")[0] == pytest.approx(0.996, abs=1e-5)


def test_the_field_does_not_jump_at_an_x_point_that_lies_below_the_files_edge():
    e = solovev.equilibrium()
    r, z = np.meshgrid(
        np.linspace(*solovev.R_RANGE, e.psi.shape[1]), np.linspace(*solovev.Z_RANGE, len(e.psi))
    )
    e.psi, at_x_point = (r - 3) ** 2 + z**2 - z**3 / 1.8, 0.48
    e.header[[8, 17]] = 1.004 * at_x_point
    z = 0.3 + 0.9 * np.cos(np.linspace(0, 2 * np.pi, 61))
    side = np.sign(30 - np.arange(61)) * np.sqrt(abs(at_x_point - z**2 + z**3 / 1.8))
    e.boundary = np.column_stack([3 + side, z])
    through = np.linspace(1.0, 1.4, 801)
    data = run(source(e.text(), (3 + 0 * through, through)), eqdsk_wall="none", eqdsk_factor=1)
    F, inside = observed(data, "B_phi", "inside") * [[3], [1]]
    last = np.flatnonzero(inside >= 0)[-1]
    assert through[last] == pytest.approx(1.2, abs=0.01)
    assert F[last : last + 2] == pytest.approx(e.F[-1], rel=1e-8)
    assert F[0] == pytest.approx(solovev.poloidal_current(inside[0] * solovev.EDGE), rel=1e-8)


def test_a_coil_close_to_the_plasma_is_no_part_of_it():
    """It stands in a corner of the box round the plasma, so only the fence tells them apart."""
    e = solovev.equilibrium(129, 129)
    r, z = np.meshgrid(np.linspace(*solovev.R_RANGE, 129), np.linspace(*solovev.Z_RANGE, 129))
    coil = e.boundary.max(axis=0) - 0.05
    well = np.exp(-((r - coil[0]) ** 2 + (z - coil[1]) ** 2) / 0.06**2)
    e.psi = e.psi - (solovev.psi(*coil) - 0.5 * solovev.EDGE) * well
    points = np.array([coil, e.boundary.mean(axis=0)]).T
    data = run(source(e.text(), points), eqdsk_wall="none", observe__flux="start(psi_n)")
    F, inside, flux = observed(data, "B_phi", "inside", "flux")
    assert flux[0] == pytest.approx(0.5, abs=0.05)
    assert inside[0] < 0 <= inside[1]
    assert F[0] * coil[0] == pytest.approx(e.F[-1], rel=1e-8)


def test_beam_ions_escape_at_the_same_times_with_adaptive_and_short_steps():
    keys = {"particles": 600, "end_time": 3e-5}
    got = run(INPUTS / "beam-ions.ini", ranks=2, **keys)
    fixed = run(INPUTS / "beam-ions.ini", methods="guiding-centre", step=1e-7, **keys)
    times = got["guiding-centre-adaptive/particles/hit_time"]
    assert np.isfinite(times).sum() > 5
    assert times == pytest.approx(
        fixed["guiding-centre/particles/hit_time"], abs=1e-10, nan_ok=True
    )


def test_a_fixed_boundary_is_the_wall():
    text = changed(psi=lambda psi: np.minimum(psi, 1.1 * solovev.EDGE))
    assert list(run(source(text))["boris/particles/fate"]) == [0, 0, 0, 4]
    assert "so the boundary is the wall" in larmor("check", "in.ini").stderr


def test_a_mirror_asks_for_its_factor_and_is_regular_on_the_axis():
    e = solovev.equilibrium()
    r, z = np.meshgrid(np.linspace(0, 0.5, 33), np.linspace(-2, 2, 41))
    e.header[:], e.F[:], e.q[:], e.psi = 0, 0, 0, r**2 * (1 + z**2) / 2
    e.header[[0, 1, 8]] = 0.5, 4, 0.05
    e.boundary = e.limiter = np.column_stack([np.sqrt(0.1 / (1 + z[:, 0] ** 2)), z[:, 0]])
    source(e.text(), ([1e-9, 0.1, 0.4], [1, -1, 0]))
    assert "give eqdsk_factor" in larmor("check", "in.ini", status=2).stderr
    data = run("in.ini", eqdsk_factor=1)
    assert observed(data, "B_Z")[0] == pytest.approx([2, 2, 1], abs=1e-6)
    assert list(data["boris/particles/fate"]) == [0, 0, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN[:9000], "cut short"),
        (PLAIN[:-800], "cut short"),
        (PLAIN[:-40], "cut short"),
        (PLAIN.replace("  33  41", "  33  40"), "the header does not fit its arrays"),
        (changed(psi=lambda psi: np.roll(psi, 7, 1)), "the header does not fit its array"),
        (changed(header7=-0.5), "the header does not fit its array"),
        (changed(header8=3), "the header does not fit its array"),
        (changed(psi=lambda p: np.where(p == p.max(), np.nan, p)), "a value of psi is not finite"),
        (changed(header10=solovev.current() / 6.3), "the unit of psi is not clear"),
        (PLAIN.replace("  33  41", " 99999 99999"), "needs 10000300016 numbers"),
        ("[field]\n", "no G-EQDSK file"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_refused_before_any_work(text, message):
    said = larmor("run", source(text), status=2).stderr
    assert re.match(r"in.ini:2:1: .*g.eqdsk", said)
    assert message in said
    assert "in.h5" not in files()


def distance_from_limiter(hits):
    points = np.column_stack([np.hypot(hits[:, 0], hits[:, 1]), hits[:, 2]])[:, None]
    corners = solovev.equilibrium().limiter
    start, way = corners[:-1], np.diff(corners, axis=0)
    along = np.clip(np.sum((points - start) * way, 2) / np.sum(way**2, 1), 0, 1)
    return np.linalg.norm(start + along[..., None] * way - points, axis=2).min(1)


def test_all_four_methods_lose_the_same_alphas_at_the_limiter():
    keys = {"particles": 60, "end_time": 3e-6, "density": "if(0.7 < psi_n < 1, 1, 0)"}
    full = run(ALPHAS, methods="boris, boris-synchronous, reference", step=2e-10, samples=5, **keys)
    data = full | run(ALPHAS, **keys)
    lost = data["reference/particles/fate"] == 4
    assert 10 < lost.sum() < 50
    for method, allowed in (("boris", 0), ("boris-synchronous", 0), ("guiding-centre", 30)):
        here = data[f"{method}/particles/fate"] == 4
        assert here.any()
        assert not (here & ~lost).any()
        assert (lost & ~here).sum() <= allowed
        here &= data[f"{method}/particles/hit_time"] > 0  # a centre may start outside
        assert distance_from_limiter(data[f"{method}/particles/hit_position"][here]).max() < 1e-12
    assert distance_from_limiter(data["reference/particles/hit_position"][lost]).max() < 1e-12


def test_the_example_keeps_its_invariants_and_loses_those_that_they_predict():
    """A centre reaches the wall only where its energy, moment and toroidal momentum allow it."""
    mass_to_charge = 6.6446573450e-27 / (2 * 1.602176634e-19)
    momentum = f"psi + {mass_to_charge}*v_par*(x*By - y*Bx)/B"
    keys = {"observe__P": f"start({momentum})", "observe__change": f"{momentum} - P"}
    data = run(ALPHAS, particles=3000, end_time=2e-5, observe__mu="start(v_perp^2/B)", **keys)
    P, change, mu = (data[f"guiding-centre/observed/{n}/particles"] for n in ("P", "change", "mu"))
    lost = data["guiding-centre/particles/fate"] == 4
    assert np.abs(change[~lost]).max() < 1e-4
    assert summary()["guiding-centre"]["doubts"] == {"near-wall"}
    corners = solovev.equilibrium().limiter
    wall = [np.interp(np.linspace(0, 8, 2000), range(9), part) for part in corners.T]
    B = exact_field(*wall)
    size = np.linalg.norm(B, axis=0)
    needed = (P[:, None] + solovev.psi(*wall)) * size / (mass_to_charge * wall[0] * B[1])
    spare = 2 * 3.5e6 * 1.602176634e-19 / 6.6446573450e-27 - mu[:, None] * size - needed**2
    assert lost.sum() > 10
    allowed = spare.max(1) > 0
    assert allowed[lost].mean() > 0.98
    # Two passing orbits can share their invariants, but a banana is alone with its own.
    trapped = mu * 3.3 > 2 * 3.5e6 * 1.602176634e-19 / 6.6446573450e-27
    assert lost[trapped].sum() > 10
    assert (allowed == lost)[trapped].mean() > 0.99


def test_the_same_bits_on_five_ranks_compiled_and_from_a_moved_file():
    keys = {
        "particles": 200,
        "methods": "boris-synchronous",
        "step": 1e-9,
        "steps": 1000,
        "samples": 2,
        "density": "if(0.7 < psi_n < 1, 1, 0)",
    }
    expected = run(ALPHAS, env={"LARMOR_CC": "none"}, **keys)
    assert expected["boris-synchronous/lost"][-1] > 0
    assert_same_bits(run(ALPHAS, ranks=5, env={"LARMOR_CC": "cc"}, **keys), expected)
    write("g", (INPUTS / "solovev.geqdsk").read_text())
    run(ALPHAS, eqdsk="g", **keys | {"steps": 500, "samples": 1})
    os.rename("g", "moved")
    assert_same_bits(run(ALPHAS, "--resume", eqdsk="moved", **keys), expected)
    write("moved", changed(F=np.negative))
    said = larmor("run", ALPHAS, "-o", "out.h5", "--resume", eqdsk="moved", status=2, **keys).stderr
    assert "moved, the file of field.eqdsk has changed" in said


def test_a_file_whose_phi_runs_clockwise_gives_the_same_field():
    names = ("B_R", "B_phi", "B_Z")
    expected = observed(run(source(PLAIN)), *names)
    header = solovev.equilibrium().header
    mirrored = source(changed(F=np.negative, header9=-header[9], header10=-header[10]))
    assert observed(run(mirrored, eqdsk_phi="clockwise"), *names) == pytest.approx(expected)
    assert observed(run(mirrored), *names) == pytest.approx(-expected)


def test_a_transposed_flux_is_noticed():
    e = solovev.equilibrium(41, 41)
    assert "does not fit" not in larmor("check", source(e.text()), eqdsk_wall="boundary").stderr
    e.psi = e.psi.T
    done = subprocess.run(
        command("check", source(e.text()), eqdsk_wall="boundary"), capture_output=True, text=True
    )
    assert "transposed" in done.stderr


def test_an_ion_on_a_mirrors_axis_turns_where_its_moment_says():
    """psi = R^2 (1 + Z^2)/2, so that B = 1 + Z^2 on the axis."""
    r, z = np.meshgrid(np.linspace(0, 0.2, 9), np.linspace(-1, 1, 9))
    header, none = np.r_[0.2, 2, np.zeros(6), 0.02, np.zeros(11)], np.zeros((0, 2))
    e = solovev.Geqdsk("mirror 0 9 9", header, 0 * r[0], r * r * (1 + z * z) / 2, r[0], none, none)
    write("g.eqdsk", e.text())
    keys = {"species": "proton", "position": "0, 0, 0", "energy": "10*eV", "pitch": 0.5}
    keys |= {"methods": "guiding-centre", "step": 1e-6, "steps": 100, "samples": 100}
    got = run(write("in.ini", INPUT), eqdsk_factor=1, **keys)
    assert got["guiding-centre/tracks/position"][:, 0, 2].max() == pytest.approx(3**-0.5, rel=1e-3)
