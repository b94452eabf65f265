"""Parts of an ensemble merge into the single run."""

import shutil
from pathlib import Path

import larmor as package
import numpy as np
import pytest
from support import (
    DATA,
    QUARTIC,
    assert_same_bits,
    csv_rows,
    datasets,
    files,
    larmor,
    run,
    write,
    write_starts,
)

KEYS = {
    "methods": "boris filtered guiding-centre-adaptive",
    "particles": 101,
    "position_spread": 0.3,
    "velocity_spread": 0.5,
    "lost_when": "y < -0.62 or y > 1.4",
    "blowup_radius": 1.55,
    "steps": 600,
    "samples": 12,
    "tracks": 30,
    "section": "vz",
    "crossings": 3,
    "ends__far": "x - start(x) > 1.2",
    "observe__way": "integral(abs(vz))",
    "histograms__where": "(x, -2, 2, 3), (y, -2, 2, 4)",
}


def run_parts(count, source=QUARTIC, **keys):
    names = [f"p{i}.h5" for i in range(1, count + 1)]
    for i, name in enumerate(names, 1):
        run(source, "--part", f"{i}/{count}", output=name, ranks=1 + i % 2, **keys)
    return names


def merged(*names):
    done = larmor("merge", *names, "-o", "out.h5", "--force")
    return datasets("out.h5"), done.stderr


def assert_is_the_single_run(got, whole):
    assert got.keys() == whole.keys()
    rounded = [name for name in whole if name.endswith("window_mean")]
    for name in rounded:
        np.testing.assert_allclose(got[name], whole[name], 1e-12, 1e-16)
    assert_same_bits(got | {name: whole[name] for name in rounded}, whole)


@pytest.mark.parametrize(
    "more", [{}, {"scan__h": "0.01, 0.007, -1", "step": "h"}], ids=["run", "scan"]
)
def test_with_history_parts_merge_into_the_single_run_and_go_on(more):
    keys = KEYS | more
    names = run_parts(7, **keys)
    got, said = merged(*reversed(names))
    whole = run(QUARTIC, output="whole.h5", history="yes", **keys)
    assert said == "" and len(set(whole["boris/particles/fate"].flat)) >= 3
    assert_is_the_single_run(got, whole)
    for a, b in zip(csv_rows(), csv_rows("whole.h5"), strict=True):
        assert all(a.pop(text, 0) == b.pop(text, 0) for text in ("doubts", "method", "refused"))
        assert a == pytest.approx(b, rel=1e-9, nan_ok=True)
    merged(*names[:3])
    shutil.move("out.h5", "some.h5")
    assert_is_the_single_run(merged("some.h5", *names[3:])[0], whole)
    keys |= {"steps": 900}
    assert_is_the_single_run(
        run(QUARTIC, "--resume", ranks=2, **keys),
        run(QUARTIC, "--resume", output="whole.h5", **keys),
    )


def test_without_history_all_but_the_quantiles_merge():
    keys = KEYS | {"history": "no"}
    got, said = merged(*run_parts(3, **keys))
    whole = run(QUARTIC, output="whole.h5", **keys)
    assert "quantiles are NaN" in said and got.keys() == whole.keys()
    for name, values in whole.items():
        if name[-4:-2] == "/q":
            assert np.isnan(got[name]).all()
        elif values.dtype.kind == "f":
            np.testing.assert_allclose(got[name], values, 1e-11, 1e-16, err_msg=name)
        else:
            assert np.array_equal(got[name], values), name


def test_parts_of_a_file_and_of_an_offset_range():
    keys = write_starts(np.random.default_rng(0).normal(size=(11, 6)) / 5) | {"steps": 50}
    names = run_parts(3, first_particle=2, **keys)
    got, said = merged(*names)
    assert list(got["particle"]) == list(range(2, 11)) and "begins at particle 2" in said
    run(QUARTIC, "--resume", first_particle=2, **keys | {"steps": 60})
    write_starts(np.zeros((11, 6)))
    assert "other starts" in larmor("merge", *names, "-o", "new.h5", status=2).stderr


def test_resuming_with_more_particles_says_how_to_add_them():
    keys = KEYS | {"history": "yes"}
    run(QUARTIC, output="a.h5", **keys | {"particles": 60})
    said = larmor("run", QUARTIC, "-o", "a.h5", "--resume", status=2, **keys).stderr
    settings = said.split("another file, with ")[1].split(",")[0].split()
    larmor(
        "run",
        QUARTIC,
        "-o",
        "b.h5",
        *settings,
        **{k: v for k, v in keys.items() if k != "particles"},
    )
    assert "larmor merge" in said
    assert_is_the_single_run(merged("a.h5", "b.h5")[0], run(QUARTIC, output="whole.h5", **keys))


def test_a_result_of_release_1_1_merges_with_a_new_one():
    source = DATA / "release-1.1-well.ini"
    run(source, first_particle=1, output="new.h5")
    got, _ = merged(source.with_suffix(".h5"), "new.h5")
    assert list(got["filtered/alive"]) == [2, 2, 2]
    position = run(source, "--resume", particles=2, steps=600)["guiding-centre/particles/position"]
    assert position[0] == pytest.approx(position[1], abs=1e-12)


def damage(name):
    values = datasets(name)["initial/position"].tobytes()
    Path(name).write_bytes(Path(name).read_bytes().replace(values[:24], bytes(24), 1))


@pytest.mark.parametrize(
    "change, message",
    [
        (
            {"first_particle": 3, "particles": 5},
            "p1.h5 and p2.h5: they overlap in the particles 3 to 3",
        ),
        (
            {"particles": 2},
            "p2.h5 and p3.h5: there is a gap between them, since no part has the particles 6 to 7",
        ),
        ({"seed": 1}, "p2.h5 with p1.h5: ensemble.seed"),
        ({"steps": 40}, "p2.h5 with p1.h5: run.steps"),
        ({"samples": 3}, "p2.h5 with p1.h5: output.samples"),
        ({"observe__R": "x"}, "p2.h5 with p1.h5: observe.R"),
        ({"phi": "x^2"}, "p2.h5 with p1.h5: field.phi"),
        ("unfinished", "p2.h5: it is unfinished"),
        ("damaged", "p2.h5: the file is damaged"),
        ("output", "would replace one of the parts"),
    ],
)
def test_what_does_not_fit_is_refused_and_every_file_stays(change, message):
    keys = {"particles": 12, "position_spread": 0.1, "steps": 50}
    names = run_parts(3, **keys)
    keys |= {"first_particle": 4, "particles": 4}
    if change == "unfinished":
        larmor("run", QUARTIC, "-o", "p2.h5", "--force", "--wall-time", "0.001s", status=75, **keys)
    elif change == "damaged":
        damage("p2.h5")
    elif change != "output":
        run(QUARTIC, output="p2.h5", **keys | change)
    output = "p3.h5" if change == "output" else write("out.h5", "an older file")
    before = {name: Path(name).read_bytes() for name in files()}
    assert message in larmor("merge", *names, "-o", output, "--force", status=2).stderr
    assert {name: Path(name).read_bytes() for name in files()} == before


@pytest.mark.parametrize("part", ["0/3", "4/3", "3", "1/2/3", "x/y", "1/13"])
def test_a_bad_part_is_refused(part):
    assert "part" in larmor("run", QUARTIC, "--part", part, particles=12, status=2).stderr


def test_python_runs_and_merges_parts():
    keys = {"ensemble.particles": 9, "ensemble.position_spread": 0.1}
    trees = [package.run(QUARTIC, part=(i, 2), set=keys) for i in (1, 2)]
    tree = package.merge(trees, "all.h5")
    assert files() == ["all.h5", "quartic-1.h5", "quartic-2.h5"]
    history = tree["filtered/energy_error/history"]
    assert history.dims == ("time", "particle")
    assert tree["filtered/energy_error/q50"].values == pytest.approx(np.median(history, axis=1))
