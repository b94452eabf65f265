"""The statistics against NumPy on the same particles, and the result's layout."""

import re

import h5py
import numpy as np
import pytest
import xarray
from support import INPUTS, QUARTIC, execute, larmor, run, summary

STATISTICS = {
    "mean": np.mean,
    "std": lambda values: np.std(values - values[0]),
    "rms": lambda values: np.sqrt(np.mean(values**2)),
    "min": np.min,
    "max": np.max,
} | {f"q{p:02}": lambda values, p=p: np.quantile(values, p / 100) for p in (5, 25, 50, 75, 95)}
WINDOWS = {"window_mean": np.mean, "window_min": np.min, "window_max": np.max}


@pytest.mark.parametrize(
    "keys, alive",
    [
        ({"position_spread": 0.2, "velocity_spread": 0.2}, [203]),
        ({"position_spread": 1e-11, "velocity_spread": 1e-11, "methods": "filtered"}, [203]),
        ({"position_spread": 0.2, "lost_when": "y > 1.1", "spacing": "log"}, range(1, 203)),
        ({"position_spread": 0.01, "blowup_radius": 1.1}, [0]),
    ],
    ids=["wide", "narrow", "some-dead", "all-dead"],
)
def test_statistics_equal_a_direct_computation(keys, alive):
    keys = {"methods": "boris", "particles": 203, "steps": 1000, "probe_every": 25} | keys
    method = keys["methods"]
    every_step = run(QUARTIC, **keys | {"samples": 1000, "tracks": 203})
    got = run(QUARTIC, samples=12, ranks=3, **keys)
    assert got[f"{method}/alive"][-1] in alive
    for quantity in ("energy", "moment"):
        history = every_step[f"{method}/tracks/{quantity}"]
        errors = history - history[0]
        for row, step in enumerate(got["step"]):
            living = ~np.isnan(errors[step])
            assert got[f"{method}/alive"][row] == living.sum()
            since = range(got["step"][row - 1] + 1, step) if row else []
            probes = [n for n in since if n % 25 == 0] + [step]
            for name, function in (STATISTICS | WINDOWS).items():
                values = errors[probes if name in WINDOWS else [step]][:, living].ravel()
                stored = got[f"{method}/{quantity}_error/{name}"][row]
                if not living.any():
                    assert np.isnan(stored)
                    continue
                scale = function(values) if name == "std" else np.abs(values).max()
                assert abs(stored - function(values)) <= 1e-13 * scale, (name, row)
            if quantity == "moment" and living.any():
                seen = history[probes][:, living]
                ends = [got[f"{method}/moment_range/{end}"][row] for end in ("min", "max")]
                np.testing.assert_allclose(ends, [seen.min(), seen.max()], rtol=0, atol=1e-16)


def test_layout_and_other_readers():
    got = run(QUARTIC, particles=7, position_spread=0.1, tracks=2, samples=4, ranks=2)
    shapes = {"step": (5,), "time": (5,), "initial/position": (7, 3), "initial/velocity": (7, 3)}
    shapes |= {f"filtered/{name}": (5,) for name in ("alive", "blown_up", "lost")}
    for quantity in ("energy", "moment"):
        shapes |= {f"filtered/{quantity}_error/{name}": (5,) for name in STATISTICS | WINDOWS}
        shapes |= {f"filtered/particles/{quantity}_error": (7,)}
        shapes |= {f"filtered/tracks/{quantity}": (5, 2)}
    for name in ("position", "velocity"):
        shapes |= {f"filtered/particles/{name}": (7, 3), f"filtered/tracks/{name}": (5, 2, 3)}
    assert {name: got[name].shape for name in shapes} == shapes
    assert list(got["time"]) == [0, 2.5, 5, 7.5, 10]
    assert got["filtered/alive"].dtype == got["filtered/particles/end_step"].dtype == np.int64
    with h5py.File("out.h5") as file:
        marks = [file.attrs[name] for name in ("format", "format_version", "complete")]
        assert marks == ["larmor", 1, 1]
        assert h5py.check_enum_dtype(file["filtered/particles/fate"].dtype)["lost"] == 4
        assert file["provenance"].attrs["ranks"] == 2
    assert 'DATASET "window_mean"' in execute(["h5dump", "out.h5"]).stdout
    for engine in ("h5netcdf", "netcdf4"):
        with xarray.open_datatree("out.h5", engine=engine) as tree:
            assert tree["filtered/tracks/position"].dims == ("time", "track", "component")
            assert (
                tree["filtered/energy_error/max"].sel(time=5) == got["filtered/energy_error/max"][2]
            )
            assert tree["filtered/particles/fate"].dims == ("particle",)


def test_energy_is_left_out_without_a_potential():
    done = larmor("run", QUARTIC, "-o", "out.h5", phi="", E="y, -x, 0", methods="boris-modified")
    assert "E has a curl" in done.stderr
    assert "No energy statistics" in done.stdout
    got = run(QUARTIC, "--resume", phi="", E="y, -x, 0", methods="boris-modified", steps=1100)
    assert not [name for name in got if "energy" in name and "/fates/" not in name]
    assert np.isnan(summary()["boris-modified"]["energy_rms"])


def test_the_moment_is_nan_without_a_magnetic_field_and_ends_nobody():
    got = run(QUARTIC, B0="0, 0, 0", A1="")
    assert np.isnan(got["filtered/moment_error/window_max"]).all()
    assert got["filtered/alive"][-1] == 1
    assert np.abs(got["filtered/energy_error/max"]).max() < 0.01


def test_summary_reports_the_stored_rows_and_fits_a_terminal():
    methods = "variational-modified, boris"
    got = run(
        QUARTIC, methods=methods, particles=64, position_spread=0.2, blowup_radius=2, steps=600
    )
    row = summary()["boris"]
    assert row["energy_std"] == pytest.approx(got["boris/energy_error/std"][-1], rel=1e-14)
    assert row["blown_up"] == row["past_radius"] == got["boris/blown_up"][-1] > 0
    assert row["blown_up_share_low"] < row["blown_up"] / 64 < row["blown_up_share_high"]
    middles = (got["time"][1:] + got["time"][:-1]) / 2
    slope = np.polyfit(middles, got["boris/energy_error/window_mean"][1:], 1)[0]
    assert row["drift"] == pytest.approx(slope, rel=1e-9)
    table = larmor("summary", "out.h5", "--full").stdout
    assert max(map(len, table.splitlines())) <= 80
    assert "survivors only" in table
    assert f"particle {row['first_blowup_particle']:.0f}" in table
    assert "too little data" not in larmor("run", QUARTIC, samples=3).stdout


@pytest.mark.parametrize("generator, most", [("uni", 1024), ("slatec", 9 * 1024), ("zuf", 10**7)])
def test_generators_with_few_streams_are_refused_where_they_repeat(generator, most):
    keys = {"generator": generator, "position_spread": 0.1, "steps": 1}
    assert "has few streams" in larmor("run", QUARTIC, particles=1024, **keys).stderr
    said = larmor("check", QUARTIC, particles=most + 1, status=2, **keys).stderr
    assert "repeats its streams" in said
    keys |= {"particles": 1, "generator": generator}
    twins = [run(QUARTIC, first_particle=n, **keys) for n in re.findall(r"particle (\d+)", said)]
    assert np.array_equal(twins[0]["initial/position"], twins[1]["initial/position"])


def test_the_summary_gives_both_shares_and_the_relative_energy_error():
    got = run(INPUTS / "mirror.ini", end_time=20)
    lost, row = got["guiding-centre/lost"][-1], summary()["guiding-centre"]
    assert row["lost_share"] == lost / 4000 > 0.1
    assert re.search(
        rf"centre +{lost / 40:.3g} \(.*\) +0 \(0 to", larmor("summary", "out.h5", "--full").stdout
    )
    energy = np.mean(np.sum(got["initial/velocity"] ** 2, axis=1) / 2)
    assert row["energy_relative"] == pytest.approx(row["energy_largest"] / energy, rel=1e-3)
