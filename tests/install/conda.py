"""The demo, its plot and a pusher, by the Python of a conda environment that is not activated."""

import subprocess
import sys
import warnings
from pathlib import Path

import h5py
import larmor
import numpy as np

prefix = Path(sys.prefix)
demo = prefix / "share/larmor/inputs/demo.ini"
with warnings.catch_warnings():
    warnings.simplefilter("ignore", larmor.LarmorWarning)
    tree = larmor.run(demo, "demo.h5", ranks=2)
with h5py.File("demo.h5") as result:
    provenance = dict(result["provenance"].attrs)
assert provenance["ranks"] == 2 and provenance["kernel"].count(": compiled") == 3, provenance
subprocess.run([prefix / "bin/larmor", "summary", "demo.h5"], check=True)
subprocess.run(
    [prefix / "bin/larmor-plot", "demo.h5", "--kind", "bands", "-o", "demo.png"], check=True
)
assert Path("demo.png").stat().st_size > 10_000

x, v = (tree[f"initial/{name}"].values[:8].copy() for name in ("position", "velocity"))
larmor.Pusher(demo, "filtered").advance(x, v, steps=int(tree["step"][-1]))
assert np.array_equal(x, tree["filtered/particles/position"][:8])
print("The pusher has the run's bits.")
