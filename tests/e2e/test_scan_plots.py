"""The plots of scans and of the walk show the stored numbers, and the gallery's scans are right."""

import sys
from pathlib import Path

import larmor as package
import numpy as np
import pytest
from matplotlib import pyplot
from support import CASES, INPUTS, QUARTIC, ROOT, csv_rows, execute, larmor, run, write

RING = """
[field]
B0 = 0, 0, b
phi = z^2/2
[ensemble]
particles = 3
position = 1, 0, uniform(0, 1)
velocity = 0, -1, 0.3
[run]
methods = boris splitting reference
step = h
end_time = 8
"""


@pytest.fixture(autouse=True)
def no_figure_is_left():
    yield
    pyplot.close("all")


def ring(scan, **keys):
    return run(write("in.ini", f"[scan]\n{scan}{RING}"), **keys)


def labels(axes):
    return axes.get_legend_handles_labels()[1]


def test_a_column_is_a_curve_or_a_map():
    got = ring("h = 0.04, 0.01, 0.02\nb = 1, 3", history="yes", section="z", lost_when="z > 0.9")
    largest = np.reshape([row["energy_largest"] for row in csv_rows()[::3]], (3, 2))
    axes = package.plot("out.h5", "scan", methods="boris", x="h")
    assert labels(axes) == ["b = 1", "b = 3"] and axes.get_xlabel() == "step $h$"
    assert np.array_equal(axes.lines[1].get_xydata().T, [[0.01, 0.02, 0.04], largest[[1, 2, 0], 1]])
    mesh = package.plot("out.h5", "scan", methods="boris").collections[0]
    assert np.array_equal(np.reshape(mesh.get_array(), (2, 3)), largest[[1, 2, 0]].T)
    axes = package.plot("out.h5", "bands", methods="boris", at={"h": 0.019, "b": 3})
    expected = [got["row_time"][2, 1], got["boris/energy_error/q50"][2, 1]]
    assert np.array_equal(axes.lines[0].get_xydata().T, expected, equal_nan=True)
    kinds = "overview tracks windows spread mean variance survival distribution orbit across plane"
    for kind in [*kinds.split(), "section", "hits", "losses", "map"]:
        assert package.plot("out.h5", kind, methods="boris").has_data(), kind
    with pytest.raises(package.InputError, match="no column 'energy'; there are .*energy_rms"):
        package.plot("out.h5", "scan", quantity="energy")
    with pytest.raises(package.InputError, match="no scanned name 'q'; it has h, b"):
        package.plot("out.h5", at={"q": 1})


def test_convergence_finds_the_order_above_the_floor():
    ring("h = geomspace(2e-4, 0.5, 12)\nb = 2")
    orders = [float(text.split()[-1]) for text in labels(package.plot("out.h5", "convergence"))]
    assert orders == pytest.approx([2, 4], abs=0.15)
    axes = package.plot("out.h5", "convergence", x="seconds", methods="boris reference")
    seconds = axes.lines[0].get_xdata()
    assert labels(axes)[0].startswith("boris, b = 2, slope -")
    assert seconds.max() / seconds.min() == pytest.approx(2500)
    taken = package.open("out.h5")["provenance"].attrs["method_seconds.boris"]
    assert seconds.sum() == pytest.approx(taken)


def test_convergence_against_a_scanned_tolerance():
    keys = {"methods": "reference", "tolerance": "tol", "step": 8, "constants__b": 5}
    ring("tol = geomspace(1e-13, 1e-5, 9)", **keys)
    [label] = labels(package.plot("out.h5", "convergence", x="tol"))
    assert float(label.split()[-1]) == pytest.approx(1, abs=0.2)


def test_the_variance_of_an_observed_quantity_has_the_line_of_its_coefficient():
    """Each particle's s is sqrt(t) times its own draw, so the variance is exactly linear."""
    keys = {"constants__u": "normal(0, 3)", "observe__s": "u*sqrt(t) + 5*t", "particles": 500}
    got = run(QUARTIC, steps=1000, **keys)
    variance = got["filtered/observed/s/std"] ** 2
    [row] = package.summary("out.h5", "s").to_dict("records")
    assert 2 * row["diffusion"] == pytest.approx(variance[-1] / 10 * 500 / 499)
    axes = package.plot("out.h5", "variance", quantity="s")
    assert f"D = {row['diffusion']:.3g}" in labels(axes)[0]
    t, fitted = axes.lines[1].get_xydata().T
    assert fitted == pytest.approx(variance[-1] / 10 * t, rel=0.01)
    band = axes.collections[0].get_paths()[0].vertices[:, 1].max() / variance[-1] - 1
    assert band == pytest.approx(2 * (2 / 500) ** 0.5, rel=0.4)
    t, fitted = package.plot("out.h5", "mean", quantity="s").lines[1].get_xydata().T
    assert np.diff(fitted) / np.diff(t) == pytest.approx(5, rel=0.03)


def test_a_map_has_each_particle_under_its_fate():
    keys = {"particles": 60, "end_time": -1, "observe__rig": "rig", "lost_when": "r < Re"}
    got = run(CASES / "cutoff-two-walls.ini", ends__away="r > 25*Re", **keys)
    fates, rigidity = (
        got[f"boris-synchronous/{n}"] for n in ("particles/fate", "observed/rig/particles")
    )
    axes = package.plot("out.h5", "map", x="rig", y="end_time")
    assert labels(axes)[-1] == f"away ({(fates == 5).sum()})"
    assert np.array_equal(axes.collections[-1].get_offsets()[:, 0], rigidity[fates == 5])
    dots = package.plot("out.h5", "map", x="rig", y="vz", quantity="rig").collections[0]
    assert np.array_equal(dots.get_array(), rigidity)


def gallery(name, **keys):
    """Runs the input, and the plot command that the gallery prints."""
    source, page = INPUTS / f"{name}.ini", (ROOT / "docs/gallery.md").read_text()
    assert len(source.read_text().splitlines()) <= 20
    got = run(source, output=f"{name}.h5", **keys)
    [words] = [line.split() for line in page.splitlines() if f"larmor-plot {name}.h5" in line]
    assert execute([Path(sys.executable).with_name("larmor-plot"), *words[1:]]).stdout.startswith(
        name
    )
    return got, package.summary(f"{name}.h5")


def test_the_gallerys_resonances_lie_where_theory_puts_them():
    _, table = gallery("resonances", particles=4, end_time=300)
    turns = table["h"] * np.hypot(1, 0.5) / 0.01 / np.pi
    errors, blown_up = table["energy_largest"], table["blown_up"] > 0
    for k in (2, 3, 4, 5):
        assert turns[errors[abs(turns - k) < 0.5].idxmax()] == pytest.approx(k, abs=0.15)
    assert blown_up.any() and (turns[blown_up] % 2 > 1.6).all()


def test_the_gallerys_cutoff_is_stormers():
    got, _ = gallery("cutoff", scan__latitude="0, 10, 45", scan__rigidity="linspace(2, 16, 141)")
    allowed = got["reference/particles/fate"][..., 0] == 5
    cutoff = 2 + 0.1 * (~allowed).sum(axis=1)
    stormer = 3e-5 * 6371.2e3 * 0.299792458 / 4 / 1.003**2 * np.cos(np.radians([0, 10, 45])) ** 4
    assert (cutoff > stormer).all() and (cutoff - stormer < [0.1, 0.6, 0.6]).all()


def test_the_gallerys_typed_method_has_order_4():
    _, table = gallery("work-precision", particles=4, scan__n="400, 800, 1600")
    errors = table.query("method == 'suzuki'")["position_error"].to_numpy()
    assert errors[:-1] / errors[1:] == pytest.approx(16, rel=0.02)


def test_the_gallerys_map_has_an_island_in_a_chaotic_sea():
    _, table = gallery("chaos", scan__y0="-0.2, 0.3", scan__vy0="0, 0.53")
    sea, _, island, outside = table["lyapunov"]
    assert sea > 0.04 > 0.005 > island and np.isnan(outside)


@pytest.mark.slow
def test_the_gallerys_walk_diffuses_faster_with_longer_steps():
    _, table = gallery("diffusion", scan__h="0.01, 0.012", ranks=2)
    D, error = table["diffusion"], table["diffusion_error"]
    assert 0 < 2 * error[0] < D[0] < D[1]


def test_expected_doubts_stay_in_the_file_and_raise_no_warning(recwarn):
    keys = {"methods": "boris", "steps": 2000}
    done = larmor("run", QUARTIC, "-o", "out.h5", expect="Gyration, energy", **keys)
    assert done.stdout.splitlines()[-1] == "Expected doubts: boris (gyration energy)."
    assert "Do not rely" not in done.stdout and csv_rows()[0]["doubts"] == {"gyration", "energy"}
    assert "gyration" not in larmor("check", QUARTIC, expect="gyration", **keys).stderr
    changes = {"run.expect": "gyration", "run.steps": 3000, "run.methods": "boris"}
    package.run(QUARTIC, "out.h5", set=changes, resume=True)
    [doubt] = [str(w.message) for w in recwarn if w.category is package.DoubtWarning]
    assert doubt.startswith("boris: energy, for 1 of 1")
    assert "did you mean 'gyration'" in larmor("check", QUARTIC, expect="giration", status=2).stderr
