"""Runs every wout file in a folder. If the folder has an expected.csv, with the columns file, x, y,
z, s, Bx, By, Bz, s_tolerance and B_relative_tolerance, the field is compared with it."""

import csv
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from support import command, run, write, write_starts

INPUT = """[field]
vmec = {}
[ensemble]
species = electron
position = surface(0.5)
velocity = 1e5, 2e5, 3e5
[run]
methods = boris, guiding-centre-adaptive
step = 1e-14
steps = 10
[observe]
s = start(psi_n)
B_x = start(Bx)
B_y = start(By)
B_z = start(Bz)
"""


def trial(path, rows):
    """Returns what to say of the file, and whether it passed."""
    source = write("in.ini", INPUT.format(path))
    done = subprocess.run(command("check", source), capture_output=True, text=True)
    if done.returncode != 0:
        return done.stderr.strip(), False
    traced, stated = re.search(r"iota +(\S+) on a traced .* has (\S+)", done.stdout).groups()
    text, passed = f"iota {traced} for {stated}", abs(float(traced) - float(stated)) < 5e-3
    if not rows:
        return text, passed

    def columns(names):
        return np.array([[float(row[name]) for name in names.split()] for row in rows])

    data = run(source, **write_starts(np.hstack([columns("x y z"), np.ones((len(rows), 3))])))
    s, *B = (data[f"boris/observed/{name}/particles"] for name in ("s", "B_x", "B_y", "B_z"))
    errors = [
        abs(s - columns("s")[:, 0]),
        np.linalg.norm(B - columns("Bx By Bz").T, axis=0) / np.linalg.norm(B, axis=0),
    ]
    worst = np.max(errors / columns("s_tolerance B_relative_tolerance").T)
    return f"{text}; s and B within {worst:.2f} of their tolerances", passed and worst <= 1


def main(folder):
    table = folder / "expected.csv"
    rows = list(csv.DictReader(table.open())) if table.exists() else []
    outcomes = []
    with tempfile.TemporaryDirectory() as work:
        os.chdir(work)
        for path in sorted(folder.glob("wout*.nc")):
            text, passed = trial(path, [row for row in rows if row["file"] == path.name])
            print("ok:" if passed else "FAILED:", path.name, text)
            outcomes.append(passed)
    print(f"{sum(outcomes)} passed, {len(outcomes) - sum(outcomes)} failed")
    return 0 if outcomes and all(outcomes) else 1


if not sys.argv[1]:
    sys.exit("name a folder: make test-vmec VMEC=FOLDER")
sys.exit(main(Path(sys.argv[1]).resolve()))
