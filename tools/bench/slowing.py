"""A thousand beam ions slow down in the G-EQDSK file that $EQDSK names.

ASCOT5's figures are for DIII-D's equilibrium from EFIT on 129 x 129 points.
"""

import csv
import os
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from harness import RESULT, ROOT, SCRATCH, best_of, print_table, run

DATA, MARKERS, SEEDS = ROOT / "tests/data/collisions", 1000, 4
ADAPTIVE = "guiding-centre-adaptive"
PLAIN = f"""
[constants]
K = 2.013553*amu*energy/keV
[field]
eqdsk = {Path(os.environ.get("EQDSK") or ROOT / "inputs/solovev.geqdsk").resolve()}
spline_degree = 5
[ensemble]
species = deuteron
file = {DATA / "markers.csv"}
[ends]
thermal = K < 5
[run]
methods = {ADAPTIVE}
tolerance = 2e-6
end_time = 0.03
[output]
samples = 30
[observe]
left = K
"""
PLASMA = """
[constants]
p = min(psi_n, 1)
n = 1e20
[collisions]
electron = n*(1 - p/2), (1000 - 900*p)*eV
deuteron = n*(1 - p/2), (1000 - 900*p)*eV
"""


def seconds_each(text: str, keys: dict[str, object]) -> float:
    (SCRATCH / "ions.ini").write_text(text)
    done = run(SCRATCH / "ions.ini", {"ensemble.position_spread": 0, "run.steps": 300} | keys)
    return float(done.provenance["advance_seconds"]) / MARKERS


def figures(seed: int) -> dict[str, float]:
    seconds_each(PLAIN + PLASMA, {"ensemble.seed": seed, "run.end_time": 0.03})
    with h5py.File(RESULT) as result:
        own = result[ADAPTIVE]
        lost, times = own["particles/fate"][:] == 4, own["particles/end_time"][:]
        found = {
            "mean_time_to_5keV_ms": 1e3 * own["fates/mean_time"][5],
            "lost_particles_percent": 100 * lost.mean(),
            "lost_before_0.1ms_percent": 100 * (lost & (times < 1e-4)).mean(),
            "lost_energy_percent": 100 * own["fates/energy_share"][4],
        }
        for ms in (2, 5, 10):
            found[f"mean_energy_of_living_at_{ms}ms_keV"] = own["observed/left/mean"][ms]
            found[f"living_at_{ms}ms_percent"] = 100 * own["alive"][ms] / MARKERS
    return found


def compare_with_ascot() -> None:
    runs, rows = [figures(seed) for seed in range(SEEDS)], []
    with (DATA / "slowing-down.csv").open() as table:
        for name, value, error, _ in list(csv.reader(table))[1:]:
            mean, both = np.mean([r[name] for r in runs]), np.sqrt(2) * float(error)
            apart = f"{(mean - float(value)) / both:.1f}" if both else ""
            rows.append([name, f"{mean:.2f}", f"{value} ± {error}", apart])
    print_table(["figure", f"mean of {SEEDS} runs", "ASCOT5", "errors apart"], rows)


def main() -> None:
    compare_with_ascot()
    whole, short = {"run.end_time": 0.03}, {"run.end_time": 2e-3, "run.steps": 30}
    fixed = {"run.methods": "guiding-centre", "run.steps": 300_000, "field.spline_degree": 3}
    settings: dict[str, tuple[str, dict[str, object]]] = {
        "tolerance 2e-6": (PLAIN + PLASMA, {**whole}),
        "tolerance 1e-5": (PLAIN + PLASMA, {**whole, "run.tolerance": 1e-5}),
        "a fixed step of 1e-7 s": (PLAIN + PLASMA, {**whole, **fixed}),
        "2 ms without kicks": (PLAIN, {**short}),
        "2 ms with kicks that do nothing": (
            PLAIN + PLASMA,
            {**short, "constants.n": 1, "collisions.every": 1e-5},
        ),
    }
    seconds = best_of(2, {name: partial(seconds_each, *how) for name, how in settings.items()})
    print_table(["run", "ms a marker"], [[name, f"{1e3 * s:.2f}"] for name, s in seconds.items()])


if __name__ == "__main__":
    main()
