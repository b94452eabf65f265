"""The search for the fastest arrangement of a kernel."""

import re
import shutil
from pathlib import Path

from support import DATA, assert_same_bits, attribute, run, write

QUARTIC = DATA / "quartic.ini"
KEYS = {"particles": 100, "position_spread": 0.1, "steps": 300, "methods": "boris-modified"}


def tuned(setting, **keys):
    """Returns the datasets, the number of arrangements tried, and that of the compilations."""
    if not Path("cc").exists():
        write("cc", f'#!/bin/sh\necho >> calls\nexec {shutil.which("cc")} "$@"\n')
        Path("cc").chmod(0o755)
    write("calls", "")
    env = {"LARMOR_TUNE": setting, "LARMOR_CC": "./cc", "LARMOR_CACHE": "cache"}
    data = run(QUARTIC, env=env, **KEYS | keys)
    tried = re.search(r"the fastest of (\d+) arrangements", attribute("kernel", "provenance"))
    return data, int(tried[1]) if tried else 0, len(Path("calls").read_text())


def test_a_short_run_is_not_tuned():
    assert tuned("")[1:] == (0, 1)


def test_tuning_changes_no_bit_is_done_by_one_rank_and_is_remembered():
    plain, *_ = tuned("no", particles=200)
    data, tried, compiled = tuned("yes", particles=200, ranks=2)
    assert 5 <= compiled < tried
    assert_same_bits(data, plain)
    data, *again = tuned("", particles=200)
    assert again == [tried, 0]
    assert_same_bits(data, plain)
    assert tuned("", particles=200, step=0.02)[1:] == (tried, 1)
    assert tuned("no", particles=200)[1:] == (0, 0)


def test_a_short_job_of_a_long_run_has_no_time_to_tune():
    env = {"LARMOR_TUNE": "", "LARMOR_CC": "cc"}
    run(QUARTIC, "--wall-time", "2s", env=env, status=75, **KEYS | {"steps": 10**11})
    assert "fastest" not in attribute("kernel", "provenance")
