"""What ranks, large ensembles, deaths and start-up cost."""

import itertools
from concurrent.futures import ThreadPoolExecutor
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
    output_of,
    print_table,
    run,
)

QUARTIC = FIELDS["quartic"]
THREE = "boris, variational, filtered"
ROUNDS = 5
_cold_starts = itertools.count()


def ratio(first: dict[str, object], second: dict[str, object], ranks: int = 1) -> float:
    """The time of the first run over that of the second, which has `ranks` ranks."""
    best = best_of(
        ROUNDS,
        {
            1: partial(busy_seconds, QUARTIC, first),
            2: partial(busy_seconds, QUARTIC, second, ranks),
        },
    )
    return best[1] / best[2]


def many_particles(method: str) -> float:
    two_samples = {"output.samples": 2}
    wide, long = ensemble(method, 500_000, 1000), ensemble(method, 500, 1_000_000)
    return ratio(wide | two_samples, long | two_samples)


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


def machine_speed_up() -> float:
    """What two cores give here without any messages: the slower of two yardsticks, against one."""

    def slowest(copies: int) -> float:
        with ThreadPoolExecutor(copies) as pool:
            runs = [pool.submit(output_of, "yardstick", "filtered", 10**8) for _ in range(copies)]
            return max(float(each.result()[0]) for each in runs)

    best = best_of(ROUNDS, {copies: partial(slowest, copies) for copies in (1, 2)})
    return 2 * best[1] / best[2]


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
    long = ensemble("filtered", 512, 1_000_000)
    time_with_dead, dead = half_dead()
    cold = best_of(ROUNDS, {"cc": partial(cold_start, "cc"), "": partial(cold_start, "")})
    print_table(
        ["what", "measured"],
        [
            ["speed of two ranks / one", f"{ratio(long, long, ranks=2):.2f}"],
            ["the same for two yardsticks side by side", f"{machine_speed_up():.2f}"],
            *(
                [f"500,000 x 1,000 steps / 500 x 1,000,000, {m}", f"{many_particles(m):.2f}"]
                for m in ("boris-modified", "filtered")
            ),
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
