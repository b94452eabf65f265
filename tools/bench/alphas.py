"""Alphas in the VMEC file that $VMEC names, beside a table made by hand in Larmor 1.1."""

import os
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from harness import BUILD, RELEASE, RESULT, ROOT, SCRATCH, best_of, print_table, run
from numpy.typing import NDArray
from scipy.io import netcdf_file

Array = NDArray[np.float64]
WOUT = Path(os.environ.get("VMEC") or ROOT / "inputs/stellarator.nc").resolve()
END_TIME, STEP, ENERGY, SURFACE, ADAPTIVE = 2e-4, 2e-5, 3.5e6, 0.3, "guiding-centre-adaptive"
FIELD = f"[field]\nvmec = {WOUT}\n"
DRAWN = f"particles = 256\nposition = surface({SURFACE})\nenergy = {ENERGY}*eV\n"
RUN = f"""[run]
methods = {ADAPTIVE}
step = {STEP}
end_time = {END_TIME}
[output]
samples = 2
[ensemble]
species = alpha
"""
BY_HAND = """[tables]
BR = map.h5: BR(phi, R, Z)
BP = map.h5: BP(phi, R, Z)
BZ = map.h5: BZ(phi, R, Z)
[constants]
R = hypot(x, y)
p = mod(atan2(y, x), 2*pi/{N})
u = R - {R1}*cos({N}*atan2(y, x))
w = z - {Z1}*sin({N}*atan2(y, x))
[field]
B1 = (BR(p, u, w)*x - BP(p, u, w)*y)/R, (BR(p, u, w)*y + BP(p, u, w)*x)/R, BZ(p, u, w)
"""


def source(name: str, text: str) -> Path:
    (SCRATCH / name).write_text(text)
    return SCRATCH / name


def write_starts(name: str, position: Array, velocity: Array) -> str:
    np.savetxt(SCRATCH / name, np.c_[position, velocity], header="x y z vx vy vz", comments="")
    return f"file = {name}\n"


def table_by_hand() -> str:
    """It has the grid that `vmec` has, and takes the values from there."""
    with netcdf_file(WOUT, mmap=False) as file:
        w = {name: variable.data for name, variable in file.variables.items()}
    N, cell = int(w["nfp"]), float(w["Aminor_p"]) / 16
    phi = 2 * np.pi / N * np.arange(-4, 53) / 48
    at = np.linspace(0, 2 * np.pi, 128)[:, None, None] * w["xm"] - phi[4:52, None] * w["xn"]
    R, Z = np.cos(at) @ w["rmnc"][-1], np.sin(at) @ w["zmns"][-1]
    R1 = np.mean((R.min(0) + R.max(0)) * np.cos(N * phi[4:52]))
    Z1 = np.mean((Z.min(0) + Z.max(0)) * np.sin(N * phi[4:52]))
    u, z = (
        np.arange(shifted.min() - 3 * cell, shifted.max() + 3 * cell, cell)
        for shifted in (R - R1 * np.cos(N * phi[4:52]), Z - Z1 * np.sin(N * phi[4:52]))
    )
    p, R, Z = np.meshgrid(phi, u, z, indexing="ij")
    R, Z = R + R1 * np.cos(N * p), Z + Z1 * np.sin(N * p)
    nodes = np.reshape([R * np.cos(p), R * np.sin(p), Z], (3, -1)).T
    text = FIELD + RUN + write_starts("nodes.txt", nodes, 0 * nodes + 1)
    text += "[observe]\nBR = (Bx*x + By*y)/hypot(x, y)\nBP = (By*x - Bx*y)/hypot(x, y)\nBZ = Bz\n"
    run(
        source("nodes.ini", text),
        {"run.methods": "boris", "run.step": 1e-20, "run.end_time": 2e-20},
    )
    with h5py.File(RESULT) as result, h5py.File(SCRATCH / "map.h5", "w") as table:
        table.update(phi=phi, R=u, Z=z)
        for name in ("BR", "BP", "BZ"):
            table[name] = result[f"boris/observed/{name}/particles"][:].reshape(p.shape)
    return BY_HAND.format(N=N, R1=R1, Z1=Z1)


def cost(text: str, keys: dict[str, object], program: Path = BUILD / "larmor") -> float:
    """In ms for a particle and a ms of its life."""
    done = run(source("alphas.ini", text), keys, program=program)
    with h5py.File(RESULT) as result:
        alphas = result[keys.get("run.methods", ADAPTIVE)]["particles"]
        lives = alphas["end_step"][:] * float(str(keys.get("run.step", STEP)))
    return float(done.provenance["advance_seconds"] / lives.sum())


def energy_errors(method: object = ADAPTIVE) -> list[str]:
    with h5py.File(RESULT) as result:
        alphas = result[method]["particles"]
        errors = abs(alphas["energy_error"][:]) * result.attrs["energy_in_eV"] / ENERGY
        return quantiles(errors[alphas["fate"][:] == 0])


def quantiles(errors: Array) -> list[str]:
    return [f"{value:.1e}" for value in np.quantile(errors, [0.5, 0.9])]


COLUMNS = ["program", "setting", "median energy error", "90%", "ms a particle and ms"]


def main() -> None:
    ours = FIELD + RUN + DRAWN
    idle: dict[str, object] = {"run.step": 1e-9, "run.end_time": 2e-9}
    starts = (run(source("start.ini", ours), idle, env={"LARMOR_CC": ""}) for _ in range(3))
    print(f"{WOUT.name} starts in {min(start.seconds for start in starts):.1f} s\n")
    with h5py.File(RESULT) as result:
        drawn = write_starts(
            "starts.txt", *(result["initial"][k][:] for k in ("position", "velocity"))
        )
    settings: list[tuple[str, dict[str, object], Path]] = [
        (ours, {"run.tolerance": tolerance}, BUILD / "larmor") for tolerance in (1e-5, 5e-7)
    ]
    fixed = [{"run.methods": "guiding-centre", "run.step": step} for step in (1e-7, 5e-8)]
    settings += [(ours, keys, BUILD / "larmor") for keys in fixed]
    if RELEASE.exists():
        by_hand = table_by_hand() + RUN + drawn
        settings += [(by_hand, keys, RELEASE) for keys in fixed]
    costs = best_of(2, {i: partial(cost, *setting) for i, setting in enumerate(settings)})
    rows = []
    for i, (text, keys, program) in enumerate(settings):
        least = min(costs[i], cost(text, keys, program))
        name = "Larmor 1.1, by hand, no wall" if program == RELEASE else "vmec"
        key, value = list(keys.items())[-1]
        errors = energy_errors(keys.get("run.methods", ADAPTIVE))
        rows.append([name, f"{key[4:]} {value}", *errors, f"{least:.1f}"])
    print_table(COLUMNS, rows)


if __name__ == "__main__":
    main()
