"""Results of earlier releases open and go on. Never remake the stored files: they stand for those
that users have kept. A release may change an orbit by rounding, or within its tolerance."""

import shutil

import numpy as np
import pytest
from support import DATA, attribute, datasets, larmor, run, summary


def assert_close(got, expected, name, share=1e-7):
    scale = np.max(np.abs(expected), initial=1, where=np.isfinite(expected))
    np.testing.assert_allclose(got, expected, rtol=0, atol=share * scale, err_msg=name)


def assert_rows_kept(got, old):
    for name in old:
        if "_error/" in name or "/tracks/" in name or "/histograms/" in name or "initial" in name:
            assert got[name][: len(old[name])].tobytes() == old[name].tobytes(), name


def test_the_stored_format_1_file_still_resumes():
    shutil.copy(DATA / "format-1.h5", "out.h5")
    old = datasets("out.h5")
    assert attribute("complete") == 0 and attribute("window_probes", "restart") > 0
    got = run(DATA / "format-1.ini", "--resume", ranks=2)
    direct = run(DATA / "format-1.ini", output="direct.h5")
    assert "did not watch for doubts" in larmor("summary", "out.h5").stdout
    assert_rows_kept(got, old)
    for name in old:
        np.testing.assert_allclose(got[name], direct[name], rtol=0, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("state", ["stopped", "finished"])
def test_every_method_of_the_first_release_goes_on(state):
    source, finished = DATA / "format-1-methods.ini", DATA / "format-1-methods-finished.h5"
    shutil.copy(DATA / f"format-1-methods-{state}.h5", "out.h5")
    old = datasets("out.h5")
    assert len(summary()) == 8 and attribute("complete") == (state == "finished")
    got = run(source, "--resume", ranks=2)
    assert_rows_kept(got, old)
    for name, stored in datasets(finished).items():
        assert_close(got[name], stored, name)
    longer = run(source, "--resume", steps=13000, samples=1)
    direct = run(source, output="direct.h5", steps=13000)
    for name in datasets(finished):
        if "/particles/" in name:
            # In that release, a lost particle of the reference method went on past the wall.
            who = direct["reference/particles/fate"] == 0 if "reference" in name else ...
            assert_close(longer[name][who], direct[name][who], name)


@pytest.mark.parametrize("case, steps", [("tokamak", 6000), ("betatron", 900), ("well", 900)])
def test_results_of_release_1_1_go_on(case, steps):
    source = DATA / f"release-1.1-{case}.ini"
    shutil.copy(source.with_suffix(".h5"), "out.h5")
    old, methods = datasets("out.h5"), list(summary())
    got = run(source, "--resume", steps=steps, ranks=2)
    direct = run(source, output="direct.h5", steps=steps)
    assert old.keys() <= got.keys()
    assert_rows_kept(got, old)
    assert direct["initial/position"].tobytes() == old["initial/position"].tobytes()
    for method in methods:
        assert summary()[method]["doubts"] == summary("direct.h5")[method]["doubts"]
        for part in ("fate", "end_step", "position", "velocity", "hit_time"):
            if (name := f"{method}/particles/{part}") in old:
                assert_close(got[name], direct[name], name, 1e-4)
