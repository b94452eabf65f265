"""How far trapped alphas wander in 0.1 s in the VMEC file that $VMEC names, against its table."""

import h5py
import numpy as np
from alphas import ADAPTIVE, DRAWN, FIELD, RUN, source
from harness import RESULT, print_table, run

END_TIME, ROWS = 0.1, 10
KEYS: dict[str, object] = {
    "ensemble.particles": 16,
    "ensemble.pitch": "uniform(-0.15, 0.15)",
    "run.end_time": END_TIME,
    "run.step": END_TIME / ROWS,
    "run.tolerance": 1e-6,
    "observe.s": "integral(psi_n)",
    "output.samples": ROWS,
    "output.tracks": 16,
}


def row(cells: int, degree: int) -> list[str]:
    """An alpha's s is averaged over each tenth of the run."""
    keys = KEYS | {"field.vmec_cells": cells, "field.spline_degree": degree}
    done = run(source("trapped.ini", FIELD + RUN + DRAWN), keys)
    with h5py.File(RESULT) as result:
        means = np.diff(result[f"{ADAPTIVE}/observed/s/tracks"], axis=0) * ROWS / END_TIME
    moved = abs(means[-1] - means[0])
    figures = [f"{value:.4f}" for value in np.nanquantile(moved, [0.5, 1])]
    return [str(cells), str(degree), *figures, str(np.isnan(moved).sum()), f"{done.seconds:.0f}"]


def main() -> None:
    rows = [row(*table) for table in [(8, 3), (16, 3), (32, 3), (16, 5), (32, 5)]]
    print_table(["vmec_cells", "degree", "median change of s", "largest", "lost", "seconds"], rows)


if __name__ == "__main__":
    main()
