"""Runs every G-EQDSK file in a folder. If the folder has an expected.csv, with the columns file,
factor, and R, Z, B_R, B_phi and B_Z ending in 1 and in 2, the field is compared with it."""

import re
import subprocess

import numpy as np
from folders import try_folder
from support import command, run, write, write_starts

INPUT = """[field]
eqdsk = {}
[ensemble]
species = electron
[run]
methods = boris, boris-synchronous, guiding-centre, reference
step = 1e-14
steps = 10
[observe]
B_R = start(Bx)
B_phi = start(By)
B_Z = start(Bz)
"""
PARTS = ("B_R", "B_phi", "B_Z")


def trial(path, row):
    """Returns what to say of the file, and whether it passed."""
    source = write("in.ini", INPUT.format(path))
    words = command("check", source, position="1, 0, 0", velocity="1, 1, 1", methods="boris")
    done = subprocess.run(words, capture_output=True, text=True)
    asks = "give eqdsk_factor" in done.stderr
    if done.returncode != 0 and not asks:
        return done.stderr.strip(), False
    axis = re.search(r"axis +R = (\S+) m, Z = (\S+)", done.stdout)
    points = [(float(axis[1]), float(axis[2]))] if axis else [(0.01, 0)]
    known = bool(row and row["factor"])
    if known:
        points = [(float(row[f"R{i}"]), float(row[f"Z{i}"])) for i in "12"]
    keys = write_starts([(R, 0, Z, 1e5, 2e5, 3e5) for R, Z in points])
    data = run(source, file=keys["file"], **({"eqdsk_factor": 1} if asks else {}))
    alive = all(data[name][-1] == len(points) for name in data if name.endswith("/alive"))
    if not known:
        return "asks for eqdsk_factor, and then runs" if asks else "runs", alive and (
            asks or not row
        )
    got = np.column_stack([data[f"boris/observed/{part}/particles"] for part in PARTS])
    expected = np.array([[float(row[part + i]) for part in PARTS] for i in "12"])
    error = np.max(np.abs(got / expected - 1))
    notes = "".join(f"\n    {note}" for note in re.findall(rf"{path.name}: (.*)", done.stderr))
    return f"B within {error:.1e}{notes}", alive and error < 1e-6 and not asks


try_folder(
    "make test-eqdsk EQDSK=FOLDER",
    lambda path: path.is_file() and path.suffix not in (".csv", ".md"),
    lambda path, rows: trial(path, rows[0] if rows else None),
)
