"""What a wall costs that a table in three dimensions gives."""

from functools import partial
from pathlib import Path

import h5py
import numpy as np
from harness import FIELDS, RESULT, ROOT, SCRATCH, best_of, ensemble, print_table, run, step_seconds

BANANA = ROOT / "inputs/banana.ini"


def write_walls() -> None:
    """A rippled torus round the banana, and a dented ball round the quartic well."""
    axis = np.linspace(-1.5, 1.5, 96)
    x, y, z = np.meshgrid(axis, axis, axis, indexing="ij")
    torus = (np.hypot(x, y) - 1) ** 2 + z**2 - 0.09 * (1 + 0.1 * np.cos(5 * np.arctan2(y, x)))
    ball = x**2 + y**2 + z**2 - 1.8 - 0.2 * np.sin(2 * x) * np.cos(3 * y)
    with h5py.File(SCRATCH / "walls.h5", "w") as file:
        file.update(x=axis, y=axis, z=axis, torus=torus, ball=ball)


def row(source: Path, wall: str, method: str, step: float, steps: int) -> list[str]:
    free = ensemble(method, 512, steps) | {"run.step": step, "output.samples": 2}
    free |= {"ensemble.position_spread": 0.03}
    walled = free | {
        "tables.w": f"{SCRATCH}/walls.h5: {wall}(x, y, z)",
        "constants.size": 1 if source == BANANA else 5,
        "run.lost_when": "w(x/size, y/size, z/size) > 0",
    }
    best = best_of(
        3, {i: partial(step_seconds, source, keys) for i, keys in enumerate((free, walled))}
    )
    run(source, walled)
    with h5py.File(RESULT) as result:
        lost = result[method]["lost"][-1]
    return [
        source.stem,
        method,
        f"{step:g}",
        str(lost),
        f"{1e9 * best[0]:.1f}",
        f"{best[1] / best[0]:.2f}",
    ]


def main() -> None:
    write_walls()
    rows = [
        row(BANANA, "torus", "guiding-centre", 0.2, 5000),
        row(BANANA, "torus", "guiding-centre", 0.01, 5000),
        row(BANANA, "torus", "guiding-centre-adaptive", 2, 500),
        row(BANANA, "torus", "boris-synchronous", 1e-4, 100_000),
        row(BANANA, "torus", "splitting", 1e-3, 20_000),
        row(BANANA, "torus", "reference", 0.01, 30),
        row(FIELDS["quartic"], "ball", "boris-modified", 0.01, 200_000),
        row(FIELDS["quartic"], "ball", "filtered", 0.01, 100_000),
    ]
    print_table(
        ["field", "method", "step", "lost", "ns without a wall", "time with / without"], rows
    )


if __name__ == "__main__":
    main()
