"""Beam ions for 0.1 ms, by fixed and adaptive steps, in the G-EQDSK file that $EQDSK names."""

import os
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from harness import BUILD, RELEASE, RESULT, ROOT, SCRATCH, best_of, print_table, step_seconds

END_TIME, ENERGY = 1e-4, 80e3  # seconds and eV
INPUT = f"""
[ensemble]
species = deuteron
particles = 4000
position = uniform(-2.4, 2.4), uniform(-2.4, 2.4), uniform(-1.3, 1.3)
density = if(in_plasma, (1 - psi_n)^2, 0)
energy = {ENERGY}*eV
[run]
end_time = {END_TIME}
[output]
samples = 20
"""
ADAPTIVE = "guiding-centre-adaptive"
# The method, its step, its tolerance and the spline's degree. The first is what all are set beside.
SETTINGS = [
    (ADAPTIVE, 5e-6, 3e-6, 5),
    (ADAPTIVE, 5e-6, 1e-7, 5),
    (ADAPTIVE, 5e-6, 1e-6, 3),
    (ADAPTIVE, 5e-6, 1e-7, 3),
    ("guiding-centre", 2e-8, None, 3),
    ("boris-synchronous", 2e-9, None, 3),
]


def seconds_each(
    method: str, step: float, tolerance: float | None, degree: int, program: Path
) -> float:
    eqdsk = Path(os.environ.get("EQDSK") or ROOT / "inputs/solovev.geqdsk").resolve()
    keys = {
        "field.eqdsk": eqdsk,
        "field.spline_degree": degree,
        "run.methods": method,
        "run.step": step,
    }
    keys |= {"run.tolerance": tolerance} if tolerance else {}
    (SCRATCH / "ions.ini").write_text(INPUT)
    return step_seconds(SCRATCH / "ions.ini", keys, program) * END_TIME / step


def outcome(method: str) -> list[str]:
    with h5py.File(RESULT) as result:
        ions = result[method]["particles"]
        errors = abs(ions["energy_error"][:]) * result.attrs["energy_in_eV"] / ENERGY
        alive = ions["fate"][:] == 0
        evaluations = f"{ions['evaluations'][:].mean():,.0f}" if "evaluations" in ions else ""
    return [
        str((~alive).sum()),
        f"{np.median(errors[alive]):.0e}",
        f"{errors[alive].max():.1e}",
        evaluations,
    ]


def main() -> None:
    runs = [(*setting, BUILD / "larmor") for setting in SETTINGS]
    runs += [(*setting, RELEASE) for setting in SETTINGS[-2:] if RELEASE.exists()]
    seconds = best_of(3, {run: partial(seconds_each, *run) for run in runs})
    rows = []
    for run in runs:
        method, step, tolerance, degree, program = run
        seconds_each(*run)
        name = method + " of Larmor 1.1" * (program == RELEASE)
        times = [f"{1e6 * seconds[run]:.0f}", f"{seconds[run] / seconds[runs[0]]:.1f}"]
        rows.append(
            [name, f"{step:g}", f"{tolerance or ''}", str(degree), *outcome(method), *times]
        )
    columns = ["lost", "median energy error", "worst", "evaluations", "µs an ion", "over the first"]
    print_table(["method", "step", "tolerance", "degree", *columns], rows)


if __name__ == "__main__":
    main()
