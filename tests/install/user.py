"""The installed package runs the main job and the pusher, and the installed manual is whole."""

import re
import sys
import warnings
from pathlib import Path

import larmor
import numpy as np

prefix = Path(sys.argv[1])
walk = prefix / "share/larmor/inputs/random-walk.ini"
with warnings.catch_warnings(record=True) as caught:
    tree = larmor.run(walk, "python.h5", ranks=2, set={"run.end_time": 1e4}, force=True)
assert any(warning.category is larmor.DoubtWarning for warning in caught)
assert tree["boris/energy_error/std"].equals(larmor.open("gcc.h5")["boris/energy_error/std"])

x, v = (tree[f"initial/{name}"].values.copy() for name in ("position", "velocity"))
larmor.Pusher(walk, "filtered").advance(x, v, steps=10**6)
assert np.array_equal(x, tree["filtered/particles/position"])

pages = list((prefix / "share/doc/larmor").glob("**/*.md"))
assert len(pages) > 10
for page in pages:
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), f"{page}: {target}"
