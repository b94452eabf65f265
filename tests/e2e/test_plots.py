"""The larmor-plot command."""

import sys
from pathlib import Path

import larmor as package
import numpy as np
import pytest
from larmor_plot import cli, figures, scaling
from larmor_plot.result import Result, series_of
from larmor_plot.style import COLOURS
from support import DATA, INPUTS, QUARTIC, THREE, execute, larmor, run

ENSEMBLE = {"methods": THREE, "particles": 40, "position_spread": 0.1, "blowup_radius": 4}


def plot(*words, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["larmor-plot", *map(str, words)])
    return cli.main()


def test_the_command_writes_each_format_without_a_display():
    run(QUARTIC, **ENSEMBLE)
    program = Path(sys.executable).with_name("larmor-plot")
    assert execute([program, "out.h5"], env={"DISPLAY": ""}).stdout == "out.png\n"
    for suffix in ("pdf", "svg"):
        execute([program, "out.h5", "-k", "survival", "-o", f"out.{suffix}"])
    for suffix, mark in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        assert Path(f"out.{suffix}").read_bytes().startswith(mark)


@pytest.mark.parametrize("kind", figures.PANELS)
def test_each_panel_compares_finished_and_unfinished_files(kind):
    run(QUARTIC, **ENSEMBLE)
    group = series_of([Result(Path("out.h5")), Result(DATA / "format-1.h5")], ["filtered"])
    for quantity in ("energy", "moment"):
        figure = figures.panels(group, [(kind, quantity)])
        [axes] = figure.axes
        assert axes.get_xlabel() and axes.get_ylabel()
        handles, labels = axes.get_legend_handles_labels()
        assert [text.split(",")[0] for text in labels[:2]] == ["out", "format-1"]
        assert kind == "distribution" or handles[0].get_color() != handles[1].get_color()
        assert "unfinished" in figure.get_suptitle()


def test_panels_show_the_stored_numbers():
    got = run(QUARTIC, **ENSEMBLE | {"lost_when": "y > 1.12"})
    group = series_of([Result(Path("out.h5"))], ["boris"])
    kinds = [("bands", "energy"), ("survival", ""), ("across", "")]
    bands, survival, across = (axes.lines[0] for axes in figures.panels(group, kinds).axes)
    assert np.array_equal(bands.get_ydata(), got["boris/energy_error/q50"], equal_nan=True)
    assert np.array_equal(survival.get_ydata(), got["boris/alive"] * 2.5)
    x = got["boris/tracks/position"][:, 0]
    expected = np.column_stack([(x[:, 0] - 2 * x[:, 2]) / np.sqrt(5), x[:, 1]])
    np.testing.assert_allclose(across.get_xydata(), expected, atol=1e-14)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"particles": 3, "tracks": 0},
        {"particles": 3, "blowup_radius": 0.1},
        {"particles": 9, "position_spread": 0.1, "phi": "", "E": "y, 0, 0"},
        {"B0": "0, 0, 0", "A1": "", "samples": 1},
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_overview_takes_any_result(keys, monkeypatch):
    run(QUARTIC, **keys)
    assert plot("out.h5", monkeypatch=monkeypatch) == 0
    assert Path("out.png").stat().st_size > 10000


def test_scaling_curves_come_from_the_timings(monkeypatch):
    cases = [(1, 64), (2, 64), (2, 128)]
    for ranks, particles in cases:
        run(QUARTIC, output=f"{ranks}-{particles}.h5", ranks=ranks, particles=particles)
    paths = sorted(Path().glob("*.h5"))
    results = [Result(path) for path in paths]
    curves = scaling.curves(results)
    assert {name: list(curve) for name, curve in curves.items()} == {
        "strong, 64 particles": [1, 2],
        "weak, 64 a rank": [1, 2],
    }
    seconds = Result(Path("2-128.h5")).provenance["loop_seconds"]
    assert curves["weak, 64 a rank"][2] == 128 * 1000 / seconds
    assert plot(*paths, "-k", "scaling", monkeypatch=monkeypatch) == 0


@pytest.mark.parametrize(
    "words, cause",
    [
        (["nowhere.h5"], "no such file"),
        ([QUARTIC], "not an HDF5 file"),
        (["out.h5", "-m", "boris"], "no method 'boris'"),
        (["out.h5", "-o", "out.h5"], "must end in"),
        (["out.h5", "-k", "scaling"], "different numbers of ranks"),
        (["out.h5", "-k", "orbit"], "no tracks"),
        (["out.h5", "-k", "bands", "-q", "x"], "Add it under [observe]"),
        (["out.h5", "-k", "bands", "-x", "y"], "no choice of x"),
        (["out.h5", "-k", "losses", "-x", "pitch"], "write pitch = start("),
        (["out.h5", "-k", "section"], "set output.section"),
        (["out.h5", "-k", "hits"], "has no wall"),
        (["out.h5", "-k", "histogram"], "add one under [histograms]"),
        (["out.h5", "-k", "convergence"], "three steps"),
        (["out.h5", "--title", "$a^$"], "cannot draw a title"),
    ],
)
def test_what_cannot_be_plotted_is_explained(words, cause, monkeypatch, capsys):
    run(QUARTIC, tracks=0)
    assert plot(*words, monkeypatch=monkeypatch) == 2
    assert cause in capsys.readouterr().err


def test_every_method_has_a_colour_of_its_own():
    methods = larmor("run", "--help").stdout.split("Methods:")[1].split()
    assert len({COLOURS[method] for method in methods}) == len(methods) > 7


def test_files_are_labelled_by_their_key_and_the_order_is_fitted():
    paths = [f"{n}.h5" for n in (2000, 4000, 8000, 16000)]
    for path in paths:
        keys = {"step": 2 / int(path[:-3]), "end_time": 2, "epsilon": 0.1}
        run(QUARTIC, output=path, methods="boris", **keys)
    axes = package.plot(paths[:2], title="T", xlabel="X", ylim=(-1, 2), size=(3, 2))
    assert axes.get_legend_handles_labels()[1] == ["step = 0.001", "step = 0.0005"]
    assert (axes.get_title(), axes.get_xlabel(), axes.get_ylim()) == ("T", "X", (-1, 2))
    assert list(axes.figure.get_size_inches()) == [3, 2]
    assert package.plot(paths, "convergence").get_legend_handles_labels()[1] == [
        "boris, order 2.00"
    ]
    run(QUARTIC, output=paths[0], methods="boris", step=0.01, end_time=1, epsilon=0.1)
    with pytest.raises(package.InputError, match="different times"):
        package.plot(paths, "convergence")


def test_a_device_is_drawn_in_its_units_from_the_stored_numbers(monkeypatch):
    keys = {"particles": 300, "end_time": 1e-5, "tracks": 3, "section": "z"}
    got = run(INPUTS / "alphas.ini", histograms__flux="psi_n, 0, 1, 7", **keys)
    got = {name.removeprefix("guiding-centre/"): values for name, values in got.items()}
    axes = package.plot("out.h5")
    assert (axes.get_xlabel(), axes.get_ylabel()[-4:]) == ("time $t$ (s)", "(eV)")
    in_eV = got["energy_error/q50"] * 6.644657345e-27 / 1.602176634e-19
    assert axes.lines[0].get_ydata() == pytest.approx(in_eV)
    axes = package.plot("out.h5", quantity="R")
    assert axes.get_ylabel() == "$R$ (m)"
    assert np.array_equal(axes.lines[0].get_ydata(), got["observed/R/q50"])
    drawn = package.plot("out.h5", "orbit", x="pitch", y="z").lines[1].get_xydata()
    assert np.array_equal(
        drawn.T, [got["observed/pitch/tracks"][:, 1], got["tracks/position"][:, 1, 2]]
    )
    drawn = package.plot("out.h5", "section", x="t", y="vz").lines[1].get_xydata()
    expected = [got["section/time"][1], got["section/velocity"][1, :, 2]]
    assert np.array_equal(drawn.T, expected, equal_nan=True)
    for name, counts in (
        ("flux", got["histograms/flux/counts"]),
        ("where", got["histograms/where/counts"][-1]),
    ):
        [mesh] = package.plot("out.h5", "histogram", quantity=name).collections
        assert np.array_equal(mesh.get_array().filled(0), counts.T)
    with pytest.raises(package.InputError, match="not known for the start"):
        package.plot("out.h5", "losses", x="pitch")  # its stored value is that at the end
    assert (
        plot("out.h5", "-k", "hits", "-x", "phi", "--ylim", "-1e0", 1, monkeypatch=monkeypatch) == 0
    )
    assert Path("out-hits-phi.png").exists()


def test_the_overview_leaves_out_what_is_empty():
    def titles(**keys):
        run(QUARTIC, particles=9, **keys)
        figure = figures.overview(series_of([Result(Path("out.h5"))]))
        assert not any(axes.texts for axes in figure.axes)
        return " ".join(axes.get_title() for axes in figure.axes)

    assert not {"spread", "survival", "losses,"} & set(titles().split())
    assert {"spread", "losses,"} <= set(titles(position_spread=0.1, lost_when="y > 1.05").split())
