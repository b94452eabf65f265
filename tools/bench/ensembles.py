"""What deaths and start-up cost, and the memory of a particle."""

import itertools
from functools import partial

import h5py
import numpy as np
from harness import (
    FIELDS,
    RESULT,
    SCRATCH,
    best_of,
    busy_seconds,
    ensemble,
    print_table,
    run,
)

QUARTIC = FIELDS["quartic"]
THREE = "boris, variational, filtered"
ROUNDS = 5
_cold_starts = itertools.count()


def ratio(first: dict[str, object], second: dict[str, object]) -> float:
    timers = {i: partial(busy_seconds, QUARTIC, keys) for i, keys in enumerate((first, second))}
    best = best_of(ROUNDS, timers)
    return best[0] / best[1]


def half_dead() -> tuple[float, float]:
    """Half the particles, chosen at random, start fast enough to climb past the radius."""
    speeds = np.where(np.random.default_rng(0).permutation(1024) % 2, 200, 0.2)
    starts = SCRATCH / "starts.csv"
    np.savetxt(starts, [[0, 1, 0.1, speed, 0, speed / 2] for speed in speeds])
    alive: dict[str, object] = {"run.methods": "boris-modified", "run.steps": 1_000_000}
    alive |= {"ensemble.file": starts, "ensemble.position": "", "ensemble.velocity": ""}
    dying = alive | {"run.blowup_radius": 12}
    run(QUARTIC, dying)
    with h5py.File(RESULT) as result:
        share = result["boris-modified/blown_up"][-1] / 1024
    return ratio(dying, alive), share


def bytes_each(methods: str, ranks: int) -> float:
    """Growth of the largest rank's peak memory for each particle it owns and each method."""
    counts = (200_000, 1_200_000)
    few, many = (
        run(QUARTIC, ensemble(methods, n * ranks, 200) | {"output.samples": 1}, ranks)
        for n in counts
    )
    grown = many.provenance["peak_memory_bytes"] - few.provenance["peak_memory_bytes"]
    return float(grown / (counts[1] - counts[0]) / len(methods.split(",")))


def cold_start(compiler: str) -> float:
    """A run of 1000 steps with nothing cached."""
    env = {"LARMOR_CC": compiler, "LARMOR_CACHE": str(SCRATCH / f"cold{next(_cold_starts)}")}
    return run(QUARTIC, ensemble(THREE, 64, 1000), env=env).seconds


def main() -> None:
    time_with_dead, dead = half_dead()
    cold = best_of(ROUNDS, {"cc": partial(cold_start, "cc"), "": partial(cold_start, "")})
    print_table(
        ["what", "measured"],
        [
            [f"time with {dead:.0%} dead early / all alive", f"{time_with_dead:.2f}"],
            ["bytes a particle and method, one method", f"{bytes_each('filtered', 1):.0f}"],
            ["the same, the larger of two ranks", f"{bytes_each('filtered', 2):.0f}"],
            ["the same, three methods", f"{bytes_each(THREE, 1):.0f}"],
            ["whole run that compiles three methods", f"{cold['cc']:.2f} s"],
            ["the same tiny run left to choose", f"{cold['']:.2f} s"],
        ],
    )


if __name__ == "__main__":
    main()
