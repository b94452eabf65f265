"""[observe], [histograms] and sections."""

import numpy as np
import pytest
import xarray
from support import INPUTS, QUARTIC, assert_same_bits, larmor, run, write

MEASURES = {
    "observe__R": "hypot(x, y)",
    "observe__gain": "R^2 - start(R^2) + t*vz",
    "observe__H": "energy",
    "observe__up": "z > 0",
    "observe__speed2": "v_par^2 + v_perp^2",
    "histograms__walk": "H - start(H), -0.001, 0.001, 17",
    "histograms__plane": "(R, 0.1, 1.1, 10), (vz, -1, 1, 7)",
}
KEYS = {
    "methods": "boris, guiding-centre",
    "particles": 150,
    "tracks": 150,
    "position_spread": 0.3,
    "velocity_spread": 0.2,
    "epsilon": 0.02,
    "steps": 300,
    "samples": 6,
    "lost_when": "x > 0.25",
}
STATS = {"mean": np.mean, "std": np.std, "min": np.min, "max": np.max, "q50": np.median}


def test_statistics_and_counts_are_numpys_on_the_same_particles():
    data = run(QUARTIC, **KEYS, **MEASURES)
    assert 0 < data["boris/lost"][-1] < 150
    x, v, H = (data[f"boris/tracks/{name}"] for name in ("position", "velocity", "energy"))
    R = np.hypot(x[..., 0], x[..., 1])
    gain = R**2 - R[0] ** 2 + data["time"][:, None] * v[..., 2]
    for name, values in {"R": R, "gain": gain, "H": H, "speed2": np.sum(v**2, 2)}.items():
        assert data[f"boris/observed/{name}/tracks"] == pytest.approx(
            values, abs=1e-13, nan_ok=True
        )
    for row, alive in enumerate(np.isfinite(R)):
        for stat, function in STATS.items():
            assert data[f"boris/observed/gain/{stat}"][row] == pytest.approx(
                function(gain[row, alive]), abs=1e-13
            )
        assert data["boris/observed/up/mean"][row] == pytest.approx(np.mean(x[row, alive, 2] > 0))
        walk, edges = np.histogram((H[row] - H[0])[alive], 17, (-0.001, 0.001))
        plane = np.histogram2d(R[row, alive], v[row, alive, 2], (10, 7), [(0.1, 1.1), (-1, 1)])[0]
        assert (data["boris/histograms/walk/counts"][row] == walk).all()
        assert (data["boris/histograms/plane/counts"][row] == plane).all()
    assert (data["boris/histograms/walk/edges"] == edges).all()
    lost = data["boris/particles/fate"][:, None] == 4
    ends = np.where(lost, data["boris/particles/hit_position"], data["boris/particles/position"])
    assert data["boris/observed/R/particles"] == pytest.approx(np.hypot(ends[:, 0], ends[:, 1]))
    speeds = [data[f"{m}/observed/speed2/tracks"][0] for m in ("boris", "guiding-centre")]
    assert np.nanmedian(np.abs(speeds[1] / speeds[0] - 1)) < 0.1
    tree = xarray.open_datatree("out.h5")
    assert tree["boris/histograms/plane/counts"].dims == ("time", "bin", "bin2")
    assert tree["boris/observed/R/tracks"].dims == ("time", "track")


def test_values_on_edges_go_where_numpy_puts_them():
    keys = {"position": "floor(uniform(-2, 13))/10, 0, 0", "particles": 300, "steps": 1}
    data = run(QUARTIC, methods="boris", histograms__h="x, 0, 1, 10", **keys)
    assert (
        data["boris/histograms/h/counts"][0]
        == np.histogram(data["initial/position"][:, 0], 10, (0, 1))[0]
    ).all()


def test_measures_change_no_orbit_and_give_the_same_bits_across_ranks_and_stops():
    keys = KEYS | {"methods": "filtered, guiding-centre, reference", "particles": 40, "steps": 120}
    plain = run(QUARTIC, **keys)
    keys |= MEASURES | {"section": "vx + gain", "crossings": 7}
    expected = run(QUARTIC, **keys)
    assert_same_bits({name: expected[name] for name in plain}, plain)
    assert expected["reference/section/count"].max() == 7
    run(QUARTIC, ranks=3, **keys | {"steps": 60, "samples": 3})
    assert_same_bits(run(QUARTIC, "--resume", ranks=2, **keys), expected)


def test_measures_can_be_added_on_resuming_but_not_changed():
    expected = run(QUARTIC, **KEYS, **MEASURES)
    run(QUARTIC, **KEYS | {"steps": 150, "samples": 3}, observe__H="energy")
    data = run(QUARTIC, "--resume", **KEYS, **MEASURES)
    for name in ("observed/gain/mean", "observed/gain/tracks", "histograms/plane/counts"):
        assert np.isnan(data[f"boris/{name}"][:4]).all()
        assert data[f"boris/{name}"][4:].tobytes() == expected[f"boris/{name}"][4:].tobytes()
    assert (data["boris/observed/H/mean"] == expected["boris/observed/H/mean"]).all()
    keys = KEYS | MEASURES | {"steps": 400, "observe__R": "x"}
    said = larmor("run", QUARTIC, "-o", "out.h5", "--resume", status=2, **keys).stderr
    assert "observe.R is not what it was made with" in said


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("[histograms]\nh = x, 0, 1, 0", "number of bins must be positive"),
        ("[histograms]\nh = x, 0, 1, 2.5", "whole number"),
        ("[histograms]\nh = x, 1, 1, 5", "no room"),
        ("[histograms]\nh = x, 0, 1", "formula, low, high, bins"),
        ("[histograms]\nh = (x, 0, 1, 2000), (y, 0, 1, 2000)", "the limit is 1000000"),
        ("[observe]\n.. = x", "is not a name"),
        ("[observe]\na/b = x", "expected"),
        ("[observe]\na = b", "unknown name 'b'"),
        ("[observe]\na = vx, vy, vz", "takes one value"),
        ("[observe]\na = uniform(0, 1)", "a draw cannot stand here"),
        ("[field]\nphi = vx", "belong in [observe]"),
    ],
)
def test_refusals_name_their_line(line, message):
    said = larmor("check", write("in.ini", line), status=2).stderr
    assert said.startswith("in.ini:2:")
    assert message in said


CIRCLE = "[field]\nB0 = 0, 0, 1\n[ensemble]\nposition = 1, 0, 0\nvelocity = 0, -1, 0.1\n"


@pytest.mark.parametrize(
    ("method", "step", "error"),
    [("reference", 7.5, 1e-9), ("boris-synchronous", 0.01, 3e-4), ("boris", 0.01, 3e-4)],
)
@pytest.mark.parametrize("sense", [1, -1])
def test_crossings_are_located_within_the_step(method, step, error, sense):
    """x = cos t and y = -sin t, so y - 1/2 rises through 0 at t = 7 pi/6."""
    data = run(
        write("in.ini", CIRCLE),
        methods=method,
        step=step,
        end_time=30 * sense,
        section="y - 0.5",
        crossings=8,
    )
    times = 7 * np.pi / 6 + 2 * np.pi * (np.arange(5) if sense > 0 else -np.arange(1, 6))
    assert data[f"{method}/section/time"][0] == pytest.approx(
        [*times, *[np.nan] * 3], abs=error, nan_ok=True
    )
    x, v = data[f"{method}/section/position"][0, :5], data[f"{method}/section/velocity"][0, :5]
    assert x[:, 1] == pytest.approx(0.5, abs=1e-12)
    assert x[:, 0] == pytest.approx(-np.sqrt(0.75), abs=error)
    assert v == pytest.approx(np.tile([0.5, np.sqrt(0.75), 0.1], (5, 1)), abs=max(error, 1e-7))


def test_a_jump_is_no_crossing_and_a_graze_within_one_step_is_one():
    keys = {"methods": "boris-synchronous", "step": 0.1, "end_time": 20}
    assert (
        run(write("in.ini", CIRCLE), section="atan2(y, x)", **keys)[
            "boris-synchronous/section/count"
        ]
        == 0
    )
    data = run("in.ini", section="1e-8 - (z - 1.234)^2", **keys)
    assert data["boris-synchronous/section/time"][0, :2] == pytest.approx(
        [12.339, np.nan], nan_ok=True
    )
    assert (
        run("in.ini", section="z - 1.235", lost_when="z > 1.234", **keys)[
            "boris-synchronous/section/count"
        ]
        == 0
    )


def test_a_perturbed_tokamak_has_islands_at_the_resonant_surface():
    def section(**keys):
        data = run(
            INPUTS / "islands.ini",
            particles=32,
            end_time=6e-4,
            position="uniform(3.2, 3.3), 0, 0",
            **keys,
        )
        x = data["guiding-centre/section/position"]
        momentum = data["guiding-centre/observed/momentum/tracks"]
        return x[..., 0] - 3 + 1j * x[..., 2], np.ptp(momentum, axis=0).max()

    whole, change = section(constants__ripple=0)
    assert change < 1e-8
    assert np.nanstd(np.abs(whole), axis=1).max() < 1e-4
    torn, change = section()
    assert change > 1e-4
    width = np.nanmax(np.abs(torn), axis=1) - np.nanmin(np.abs(torn), axis=1)
    # On an island the points keep to two opposite sides.
    locked = np.abs(np.nanmean((torn / np.abs(torn)) ** 2, axis=1)) > 0.5
    assert locked.sum() >= 2
    assert np.nanmean(np.abs(torn[locked]), axis=1) == pytest.approx(0.25, abs=0.012)
    assert width.max() == pytest.approx(4 * np.sqrt(2e-4), rel=0.25)  # a pendulum's
