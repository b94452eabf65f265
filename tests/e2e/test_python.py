"""The Python package."""

import contextlib
import os
import pty
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import larmor
import numpy as np
import pytest
from matplotlib import pyplot
from support import (
    DATA,
    INPUTS,
    MPIRUN,
    QUARTIC,
    ROOT,
    assert_same_bits,
    datasets,
    execute,
    files,
    run,
    wait_for,
)

CIRCLE = {
    "field": {"B0": (0, 0, 2)},
    "ensemble": {"position": np.array([1.0, 0, 0]), "velocity": [0, -2, np.float64(0.5)]},
    "run": {"methods": ["reference", "boris-synchronous"], "step": 0.01, "steps": 100},
}
LONG = f"""import larmor
larmor.run({str(QUARTIC)!r}, "out.h5", ranks=%d, set={{"run.steps": 1e12}})"""


def test_a_run_gives_the_bits_of_the_command_with_named_axes():
    keys = {"ensemble.particles": 9, "ensemble.position_spread": 0.1, "run.step": 0.005}
    tree = larmor.run(QUARTIC, "a.h5", ranks=3, set=keys)
    expected = run(QUARTIC, particles=9, position_spread=0.1, step=0.005)
    assert_same_bits(datasets("a.h5"), expected)
    spread = tree["filtered/energy_error/std"]
    assert spread.sel(time=5).item() == expected["filtered/energy_error/std"][-1]
    assert tree["filtered/particles/position"].dims == ("particle", "component")
    with pytest.raises(larmor.InputError, match="exists; give resume=True"):
        larmor.run(QUARTIC, "a.h5")
    assert larmor.run(QUARTIC, "a.h5", set=keys | {"run.steps": 2000}, resume=True).time[-1] == 10
    assert tree.time[-1] == 5


def test_a_dict_is_an_input_and_leaves_no_file():
    tree = larmor.run(
        CIRCLE | {"observe": {"time": "2*t"}, "histograms": {"h": (("x", 0, 1, 2), ("y", 0, 1, 3))}}
    )
    end = [np.cos(2), -np.sin(2), 0.5]
    assert tree["reference/particles/position"].values[0] == pytest.approx(end, abs=1e-10)
    assert tree["reference/observed/time_/mean"][-1] == 2
    assert tree["reference/histograms/h/counts"].shape == (101, 2, 3)
    assert files() == ["larmor.h5"]
    assert "Estimates" in larmor.check(CIRCLE)


@pytest.mark.parametrize(
    "value",
    [
        "1\n[run]\nsteps = 5",
        "1\rsteps = 5",
        "1\u2028phi = x",
        "1 # 2",
        "1; 2",
        "$(touch a)",
        "1\0",
        {},
    ],
)
def test_values_stay_values(value):
    with pytest.raises(larmor.InputError, match="epsilon"):
        larmor.run(CIRCLE | {"field": {"epsilon": value}})
    with pytest.raises(larmor.InputError, match="epsilon"):
        larmor.run(QUARTIC, set={"field.epsilon": value})
    with pytest.raises(larmor.InputError, match="epsilon"):
        larmor.Pusher(CIRCLE | {"field": {"epsilon": value}}, "boris")
    with pytest.raises(larmor.InputError, match="SECTION.KEY"):
        larmor.run(CIRCLE | {"constants": {f"a = 1\nb{value}": 1}})
    assert files() == []


@pytest.mark.parametrize("name", ["-o", "a #1; b", "it's", 'a "b" $(c)'])
def test_any_name_of_a_file_is_only_that(name):
    np.save(f"{name}.npy", [[0.01, 0, 0, 0, 0, 1.0]] * 2)
    shutil.copy(INPUTS / "lens.csv", f"{name}.csv")
    source = CIRCLE | {"ensemble": {"file": Path(f"{name}.npy")}, "observe": {"f": "f(0, 0)"}}
    tree = larmor.run(source, f"{name}.h5", set={"tables.f": f"{name}.csv: Bz(r, z)"})
    assert tree["reference/observed/f/mean"][0] == pytest.approx(4e-7 * np.pi * 100 / 0.1)
    assert list(larmor.summary(f"{name}.h5")["particles"]) == [2, 2]


def test_doubts_are_warnings_and_a_wall_time_stops():
    with pytest.warns(larmor.LarmorWarning) as caught:
        larmor.run(QUARTIC, set={"run.methods": "boris, filtered", "run.steps": 1e12}, wall_time=1)
    doubts = [str(w.message) for w in caught if w.category is larmor.DoubtWarning]
    assert doubts[0].startswith("boris: gyration, for 1 of 1 particles: h|B| reached 112")
    assert "stopped at" in str(caught[-1].message)
    table = larmor.summary(["quartic.h5", DATA / "format-1.h5"])
    assert list(table["file"][:3]) == ["quartic.h5", "quartic.h5", str(DATA / "format-1.h5")]
    assert "gyration" in table["doubts"][0] and table["h"][0] == 0.01
    assert table["doubts"][1] == ""


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_terminal_shows_progress_and_ctrl_c_stops_safely(ranks):
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    env = os.environ | {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    script = [sys.executable, "-c", LONG % ranks]
    process = subprocess.Popen(script, stderr=theirs, env=env, start_new_session=True)
    shown = bytearray()

    def has_shown(text):
        with contextlib.suppress(BlockingIOError):
            shown.extend(os.read(ours, 9999))
        return text in shown

    try:
        wait_for(lambda: has_shown(b" left"))
    finally:
        os.killpg(process.pid, signal.SIGINT)
    wait_for(lambda: has_shown(b"KeyboardInterrupt"))
    process.wait()
    assert b"stopped at" in shown and b"resume=True" in shown
    assert files() == ["out.h5"]
    assert larmor.summary("out.h5")["complete"][0] == 0


def test_without_the_command_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("LARMOR", "nowhere")
    with pytest.raises(larmor.LarmorError, match="make install"):
        larmor.run(QUARTIC)
    with pytest.raises(larmor.InputError, match="not an HDF5 file"):
        larmor.open(QUARTIC)


@pytest.mark.parametrize("path", sorted(DATA.glob("*.h5")), ids=lambda path: path.stem)
def test_stored_results_open_whole(path):
    tree = larmor.open(path)
    for name, values in datasets(path).items():
        assert np.array_equal(tree[name], values, equal_nan=values.dtype.kind == "f")


def test_the_pusher_works_in_place_with_the_bits_of_a_run():
    keys = {"particles": 40, "position_spread": 0.1, "lost_when": "y > 1.05", "steps": 300}
    expected = run(QUARTIC, **keys)
    x, v = expected["initial/position"], expected["initial/velocity"]
    pusher = larmor.Pusher(QUARTIC, "filtered", set={"run.lost_when": "y > 1.05"})
    fates = [pusher.advance(x, v, steps=100) for _ in range(3)][-1]
    assert np.array_equal(x, expected["filtered/particles/position"])
    assert np.array_equal(fates, expected["filtered/particles/fate"]) and 0 < fates.mean() < 4
    assert pusher.time == 3


@pytest.mark.parametrize(
    "x, error",
    [
        ([[0.0] * 3] * 4, TypeError),
        (np.zeros((4, 3), "f4"), TypeError),
        (np.zeros((4, 3), ">f8"), TypeError),
        (np.zeros((3, 4)), ValueError),
        (np.zeros((5, 3)), ValueError),
        (np.zeros((4, 3), order="F"), ValueError),
        (np.broadcast_to(np.zeros((4, 3)), (4, 3)), ValueError),
    ],
)
def test_the_pusher_refuses_what_it_cannot_advance_in_place(x, error):
    v = np.ones((4, 3))
    with pytest.raises(error, match="positions"):
        larmor.Pusher(CIRCLE, "boris").advance(x, v)
    assert (v == 1).all()


def study(name):
    found = runpy.run_path(str(ROOT / f"docs/studies/{name}.py"))
    [picture] = Path().glob("*.png")
    assert f"pictures/{picture}" in (ROOT / "docs/gallery.md").read_text()
    pyplot.close("all")
    return found


@pytest.mark.slow
def test_the_study_of_convergence_finds_order_2():
    found = study("convergence")
    labels = larmor.plot(
        [*found["runs"], found["exact"]], "convergence"
    ).get_legend_handles_labels()[1]
    assert [float(text.split()[-1]) for text in labels] == pytest.approx([2, 2], abs=0.1)


@pytest.mark.slow
def test_the_study_of_the_walk_finds_the_root_of_time():
    table = larmor.summary(study("random_walk")["runs"])
    assert table["spread_exponent"].mean() == pytest.approx(0.5, abs=0.2)
    assert (table["energy_std"][1:] > table["energy_std"][0]).all()


@pytest.mark.slow
def test_the_study_of_the_mirror_finds_the_loss_cones():
    found = study("mirror_losses")
    for ratio, curve, bins in zip(
        (2, 4), found["left"].lines, found["right"].patches[1::2], strict=True
    ):
        cone = np.sqrt(1 - 1 / ratio)
        assert curve.get_ydata()[-1] == pytest.approx(100 * (1 - cone), abs=2.2)
        shares, edges, _ = bins.get_data()
        assert (shares[(edges[:-1] > cone) | (edges[1:] < -cone)] > 99).all()
        assert (shares[(edges[1:] < cone) & (edges[:-1] > -cone)] == 0).all()


@pytest.mark.slow
def test_the_study_of_fast_ions_loses_those_born_far_out():
    found = study("fast_ions")
    shares = found["axes"][2].patches[1].get_data()[0]
    assert shares[0] == 0 < 10 < np.nanmax(shares)
    assert len(found["axes"][1].lines[0].get_xdata()) == found["tree"]["guiding-centre/lost"][-1]
    assert found["axes"][0].get_xlabel() == "$R$ (m)"


def test_the_times_of_crossings_are_not_hidden_by_those_of_rows():
    source = {
        "field": {"B0": (0, 0, 1)},
        "ensemble": {"position": (0, 0, 0), "velocity": (1, 0, 0)},
        "run": {"methods": "reference", "step": 0.1, "end_time": 15},
        "output": {"section": "x - 0.5", "crossings": 3},
    }
    tree = larmor.run(source)
    assert tree["reference/tracks/position"].sel(time=15)[0, 0] == pytest.approx(np.sin(15))
    assert tree["reference/alive"].time[-1] == tree.time[-1] == 15
    times = tree["reference/section/time"]
    assert times.dims == ("track", "crossing")
    assert times[0].values == pytest.approx(np.pi / 6 + 2 * np.pi * np.arange(3), abs=1e-6)


def test_python_under_a_launcher_makes_runs_of_its_own():
    script = f"""
import os, larmor
rank = int(os.environ["OMPI_COMM_WORLD_RANK"])
tree = larmor.run({str(QUARTIC)!r}, f"{{rank}}.h5", set={{"run.steps": 10 + rank}})
assert tree["provenance"].attrs["ranks"] == 1
"""
    execute([*MPIRUN, "-n", 2, sys.executable, "-c", script])
    assert list(larmor.summary(["0.h5", "1.h5"])["step"]) == [10, 11]


def test_a_modified_pusher_warns_when_it_starts_a_changed_particle_afresh():
    field = {"B0": (0, 0, 1), "epsilon": 1e-3, "phi": "z^2"}
    pusher = larmor.Pusher({"field": field, "run": {"step": 0.01}}, "boris-modified")
    x, v = np.array([[0, 1, 0.1]]), np.array([[0.1, 0, 0.2]])
    pusher.advance(x, v, steps=5)
    x += 1e-8
    with pytest.warns(larmor.LarmorWarning, match="starts afresh"):
        pusher.advance(x, v, steps=5)
