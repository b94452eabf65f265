"""Runs every wout file in a folder. If the folder has an expected.csv, with the columns file, x, y,
z, s, Bx, By, Bz, s_tolerance and B_relative_tolerance, the field is compared with it.

A folder `losses` in it may hold other programs' losses of alphas. NAME_starts.csv has the starts,
and NAME_losses.csv their surface `s` and a column PROGRAM_ENDTIME for each run. That has the time
of each loss, "confined", or anything else for a particle without a verdict. They belong to the
file in which the starts lie on that surface."""

import re
import subprocess

import numpy as np
from folders import rows_of, try_folder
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


ALPHAS = """[field]
vmec = {}
[ensemble]
species = alpha
[run]
methods = guiding-centre-adaptive
tolerance = 3e-6
steps = 20
"""


def compare_losses(path, table):
    """Single fates are chaotic, so counts are compared, to within twice their root. The programs
    differ by more than that among themselves, so it will do to agree with one."""
    rows = rows_of(table)
    starts = np.loadtxt(str(table).replace("_losses", "_starts"), delimiter=",", skiprows=1)
    s = run("in.ini", **write_starts(starts))["boris/observed/s/particles"]
    if not np.median(abs(s - float(rows[0]["s"]))) < 0.03:
        return
    ends = {name: name.split("_")[-1] for name in rows[0] if re.search(r"_[\d.e-]*\d$", name)}
    for end in sorted(set(ends.values())):
        peers = {name: np.array([row[name] for row in rows]) for name in ends if ends[name] == end}
        chosen = np.any([fates != "" for fates in peers.values()], axis=0)
        source = write("alphas.ini", ALPHAS.format(path) + f"end_time = {end}\n")
        result = run(source, ranks=2, file=write_starts(starts[chosen])["file"])
        lost = np.isfinite(result["guiding-centre-adaptive/particles/hit_time"])
        words, agrees = "", False
        for name, fates in peers.items():
            is_time = np.array([fate[:1].isdigit() for fate in fates[chosen]])
            known = is_time | (fates[chosen] == "confined")
            ours, theirs = lost[known].sum(), is_time.sum()
            words += f"\n    {table.name}: {ours} of {known.sum()} lost, and {theirs} in {name}"
            agrees |= abs(ours - theirs) <= 2 * np.sqrt(theirs)
        yield words, agrees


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
    text, passed = f"{text}; s and B within {worst:.2f} of their tolerances", passed and worst <= 1
    for table in sorted(path.parent.glob("losses/*_losses.csv")):
        for words, close in compare_losses(path, table):
            text, passed = text + words, passed and close
    return text, passed


try_folder("make test-vmec VMEC=FOLDER", lambda path: path.match("wout*.nc"), trial)
