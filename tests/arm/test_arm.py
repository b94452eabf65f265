"""The build for aarch64, under qemu-user, against the native one."""

import os
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["BUILD"]).resolve()
NATIVE, EMULATED = BUILD / "larmor", BUILD / "arm/emulated"
PAPER = "boris, variational, filtered"
ACCURATE = "boris-synchronous, splitting, reference, guiding-centre, guiding-centre-adaptive"
# With functions, which the builds take from different libraries, orbits agree to rounding alone.
CASES = [
    ("tests/data/quartic.ini", PAPER, 1000, 0),
    ("tests/data/wavy.ini", PAPER, 200, 1e-9),
    ("inputs/banana.ini", ACCURATE, 20, 0),
    ("inputs/alphas.ini", "boris-synchronous, guiding-centre-adaptive", 100, 0),
    ("inputs/stellarator.ini", "guiding-centre-adaptive", 2, 1e-6),
]


def run(command, source, output, keys, **env):
    words = [command, "run", ROOT / source, "-o", output, "--quiet"]
    words += [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    env = os.environ | {"LARMOR_CACHE": str(output.parent / "cache")} | env
    done = subprocess.run(list(map(str, words)), env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return h5py.File(output)


@pytest.mark.parametrize(("source", "methods", "steps", "tolerance"), CASES)
def test_the_same_orbits_with_fused_operations_on_vectors(
    source, methods, steps, tolerance, tmp_path
):
    keys = {"run.methods": methods, "run.steps": steps, "ensemble.particles": 16}
    keys |= {"run.step": 1e-4} if "banana" in source else {}
    keys |= {"field.vmec_cells": 6, "run.step": 1e-6} if "stellarator" in source else {}
    drawn = run(NATIVE, source, tmp_path / "drawn.h5", keys)

    # A draw may differ in its last bit, so both builds get the same starts from a file.
    starts = tmp_path / "starts.npy"
    np.save(starts, np.hstack([drawn["initial/position"], drawn["initial/velocity"]]))
    text = re.sub(
        r"(?m)^(position|velocity|energy|pitch|density)\w* *=.*(\n +.*)*",
        "",
        (ROOT / source).read_text(),
    )
    for name in re.findall(r"(?m)^(?:eqdsk|vmec) *= *(\S+)", text):
        text = text.replace(name, str(ROOT / "inputs" / name))
    source = tmp_path / "in.ini"
    source.write_text(text)
    keys |= {"ensemble.file": starts, "ensemble.first_particle": 0}
    native = run(NATIVE, source, tmp_path / "native.h5", keys, LARMOR_CC="none")
    compiled = run(EMULATED, source, tmp_path / "compiled.h5", keys)
    interpreted = run(EMULATED, source, tmp_path / "interpreted.h5", keys, LARMOR_CC="none")

    assert "interpreted" not in compiled["provenance"].attrs["kernel"]
    for method in methods.split(", "):
        name = f"{method}/particles/position"
        np.testing.assert_array_equal(compiled[name], interpreted[name], name)
        np.testing.assert_allclose(compiled[name], native[name], 0, tolerance, err_msg=name)
    kernels = list((tmp_path / "cache").iterdir())
    listing = subprocess.run(
        ["aarch64-linux-gnu-objdump", "-d", *kernels], capture_output=True, text=True
    ).stdout
    assert len(re.findall(r"\tfml[as]\tv\d+\.2d", listing)) > 100
    assert not re.findall(r"\tfn?m(add|sub)\td", listing)
