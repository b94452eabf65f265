"""Running the command as a user would, and reading what it wrote."""

import csv
import os
import platform
import re
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("BUILD", "build")
LARMOR = BUILD / "larmor"
DATA, INPUTS = ROOT / "tests/data", ROOT / "inputs"
CASES = DATA / "cases"
QUARTIC, WAVY = DATA / "quartic.ini", DATA / "wavy.ini"
MPIRUN = ["mpirun", "-q", "--oversubscribe", "--bind-to", "none"]
NARROWEST = "x86-64" if platform.machine() == "x86_64" else "native"
THREE = "boris, variational, filtered"

SECTIONS = {
    "field": "B0 epsilon A1 B1 phi E eqdsk eqdsk_factor eqdsk_wall eqdsk_phi spline_degree "
    "vmec vmec_cells coils mgrid coil_factors coil_grid",
    "ensemble": "position velocity particles perturbation position_spread velocity_spread seed "
    "generator first_particle file charge_to_mass species mass energy pitch density charge "
    "direction position_is file_units weight",
    "run": "methods step end_time steps start_at_guiding_centre tolerance blowup_radius lost_when "
    "speed_of_light expect compare_with",
    "output": "samples spacing probe_every tracks checkpoint_every section crossings history "
    "lyapunov",
    "collisions": "coulomb_log every",
}
SECTION_OF = {key: section for section, keys in SECTIONS.items() for key in keys.split()}


# The end of an input that reads B at the starts.
READS_B = """[run]
methods = boris
step = 1e-20
steps = 1
[observe]
B_x = Bx
B_y = By
B_z = Bz
"""


def full_name(key):
    return key.replace("__", ".") if "__" in key else f"{SECTION_OF[key]}.{key}"


def command(*words, ranks=1, **keys):
    """Keyword arguments become --set options. One such as observe__R names its section."""
    launcher = [*MPIRUN, "-n", ranks] if ranks > 1 else []
    settings = [w for k, v in keys.items() for w in ("--set", f"{full_name(k)}={v}")]
    return [str(word) for word in (*launcher, LARMOR, *words, *settings)]


def execute(words, status=0, env=None, **options):
    done = subprocess.run(
        [str(word) for word in words],
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=120,
        **options,
    )
    done.stderr = re.sub(r"\[warn\] Epoll .*\n", "", done.stderr)  # mpirun's own noise
    assert done.returncode == status, done.stderr
    return done


def larmor(*words, status=0, env=None, **keys):
    return execute(command(*words, **keys), status, env)


def run(source, *flags, output="out.h5", **keys):
    """Makes a run and returns its datasets."""
    larmor("run", source, "-o", output, *(flags or ["--force"]), **keys)
    return datasets(output)


def start(source, *flags, env=None, **keys):
    """Starts a run into out.h5, in a process group of its own."""
    return subprocess.Popen(
        command("run", source, "-o", "out.h5", *flags, **keys),
        env=os.environ | (env or {}),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def datasets(path):
    """All that must be the same bits."""
    found = {}

    def visit(name, item):
        if isinstance(item, h5py.Dataset) and name.split("/")[0] not in ("input", "restart"):
            found[name] = item[...]

    with h5py.File(path) as file:
        file.visititems(visit)
    return found


def attribute(name, group="/", path="out.h5"):
    with h5py.File(path) as file:
        return file[group].attrs[name]


def assert_same_bits(got, expected):
    assert got.keys() == expected.keys()
    assert len(got) > 20
    differing = [name for name in got if got[name].tobytes() != expected[name].tobytes()]
    assert not differing


def cell(name, text):
    if name in ("method", "refused"):
        return text
    return set(text.split()) if name == "doubts" else float(text or "nan")


def csv_rows(path="out.h5", *flags):
    rows = csv.DictReader(larmor("summary", path, "--csv", *flags).stdout.splitlines())
    return [{k: cell(k, v) for k, v in row.items()} for row in rows]


def summary(path="out.h5", *flags):
    return {row.pop("method"): row for row in csv_rows(path, *flags)}


def write(name, text):
    Path(name).write_text(text)
    return name


def write_starts(rows, name="starts.csv"):
    """Returns the keys that make a run start from these rows."""
    np.savetxt(name, rows, delimiter=",", header="x,y,z,vx,vy,vz", comments="")
    return {"file": Path(name).resolve(), "position": "", "velocity": ""}


def files():
    return sorted(path.name for path in Path().iterdir())
