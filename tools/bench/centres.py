"""Guiding centres against Boris's method, on one banana orbit of an electron."""

from collections.abc import Callable

import h5py
import numpy as np
from harness import RESULT, ROOT, SCRATCH, best_of, busy_seconds, print_table, run
from numpy.typing import NDArray

BANANA = ROOT / "inputs/banana.ini"
OMEGA = 1e5  # the speed is 1, so the gyroradius is 1e-5 of the major radius
BOUNCE = 66.0  # about one period
WANTED = 1e-4  # error in the position, over the major radius
ELECTRON = {"constants.omega": OMEGA, "ensemble.charge_to_mass": -1, "output.samples": 1}


def settings(method: str, step: float, steps: int, particles: int = 1) -> dict[str, object]:
    keys = {"run.methods": method, "run.step": step, "run.steps": steps}
    return {**ELECTRON, **keys, "ensemble.particles": particles}


def end_of(method: str, steps: int) -> NDArray[np.float64]:
    run(BANANA, settings(method, BOUNCE / steps, steps))
    with h5py.File(RESULT) as result:
        return np.asarray(result[method]["tracks/position"][-1, 0])


def fewest_steps(
    method: str, first: int, truth: NDArray[np.float64], wanted: float
) -> tuple[int, float]:
    """The first count in a ladder that, like the next one, is accurate enough."""

    def error(steps: int) -> float:
        return float(np.linalg.norm(end_of(method, steps) - truth))

    order = 8 if method == "guiding-centre" else 2
    steps, here = first, error(first)
    while True:
        more = round(steps * min(max(1.2, 0.8 * (here / wanted) ** (1 / order)), 8))
        there = error(more)
        if max(here, there) <= wanted:
            return steps, here
        steps, here = more, there


def timer(method: str, steps: int) -> Callable[[], float]:
    """Seconds for one particle's banana, within an ensemble that runs for about a second."""
    timed = 10_000 if method == "guiding-centre" else 300_000
    keys = settings(method, BOUNCE / steps, timed, 512)
    run(BANANA, keys | {"run.steps": 1})
    return lambda: busy_seconds(BANANA, keys) / (512 * timed) * steps


def compile_seconds(attempt: int) -> float:
    keys = settings("guiding-centre", 0.2, 1, 512)
    env = {"LARMOR_CACHE": str(SCRATCH / f"centres{attempt}")}
    return run(BANANA, keys, env=env).seconds - run(BANANA, keys, env=env).seconds


def main() -> None:
    # The truth is a full orbit, whose own error shows in the distance to one with longer steps.
    fine = round(BOUNCE * OMEGA / 0.05)
    truth = end_of("boris-synchronous", fine)
    doubt = np.linalg.norm(end_of("boris-synchronous", fine // 2) - truth)
    print(f"The true end is known to {doubt:.0e}.\n")
    first = round(BOUNCE * OMEGA / 4)
    found = {m: fewest_steps(m, first, truth, WANTED) for m in ("boris", "boris-synchronous")}
    least_error = min(error for _, error in found.values())
    found["guiding-centre"] = fewest_steps("guiding-centre", 10, truth, least_error)
    seconds = best_of(3, {method: timer(method, steps) for method, (steps, _) in found.items()})
    print_table(
        ["method", "steps", "error", "µs a particle", "time / guiding-centre"],
        [
            [
                m,
                f"{n:,}",
                f"{e:.1e}",
                f"{1e6 * seconds[m]:,.1f}",
                f"{seconds[m] / seconds['guiding-centre']:,.0f}",
            ]
            for m, (n, e) in found.items()
        ],
    )
    compiling = min(compile_seconds(attempt) for attempt in range(3))
    print(f"The guiding centres' kernel compiles in {compiling:.1f} s.\n")


if __name__ == "__main__":
    main()
