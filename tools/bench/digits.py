"""The time to many digits: splitting and reference beside heyoka at its best settings.

Each program is tried on a ladder of settings. Its quickest that reaches the error is then timed
again, in turn with the others. Splitting counts twice: at steps that raise no doubt, and at
any step, which may lie between two resonances.
"""

from collections.abc import Callable, Iterator
from functools import partial

import h5py
import numpy as np
from harness import RESULT, best_of, print_table
from problems import (
    BANANA,
    QUARTIC,
    WAVY,
    Array,
    Problem,
    true_end,
    with_heyoka,
    with_larmor,
    with_tolerance,
)

Setting = Callable[[], tuple[float, Array]]  # gives the seconds a particle, and the last position
WANTED = (1e-8, 1e-12)


def with_splitting(p: Problem, steps: int, undoubted: bool) -> tuple[float, Array]:
    """Its kernel is tuned, as that of a long run is. 96 particles fill blocks of any width."""
    particles = 96 * max(1, 20_000 // steps)
    each, end = with_larmor(p, p.keys("splitting", steps, particles), "cc", "yes")
    with h5py.File(RESULT) as result:
        doubted = result["splitting/doubts/count"][:].any()
    return each * steps, end + (np.nan if doubted and undoubted else 0)


def ladders(p: Problem) -> dict[str, list[Setting]]:
    radians, particles = p.strength * p.end_time, 256 if p is WAVY else 16
    return {
        "splitting": [
            partial(with_splitting, p, round(radians / 2.3 * 1.05**k), True) for k in range(44)
        ],
        "any step": [
            partial(with_splitting, p, round(radians / 5 * 1.1**k), False) for k in range(8)
        ],
        "reference": [
            partial(with_tolerance, p, "reference", 10 ** (-k / 2), particles)
            for k in range(10, 29)
        ],
        "heyoka": [
            partial(with_heyoka, p, 10.0**-k, 10.0**digits)
            for k in range(8, 19, 2)
            for digits in range(0, k - 3)
            if digits < 2 or k in (12, 16)
        ],
    }


def seconds_of(setting: Setting) -> float:
    return setting()[0]


def rows_of(p: Problem) -> Iterator[list[str]]:
    truth = true_end(p)
    tried = {name: [(*s(), s) for s in ladder] for name, ladder in ladders(p).items()}
    for wanted in WANTED[:1] if p is BANANA else WANTED:
        timers = {}
        for name, runs in tried.items():
            good = [(t, s) for t, end, s in runs if np.linalg.norm(end - truth) <= wanted]
            for rank, (_, setting) in enumerate(sorted(good, key=lambda pair: pair[0])[:3]):
                timers[name, rank] = partial(seconds_of, setting)
        timed = best_of(3, timers)
        best = {n: min((timed[key] for key in timed if key[0] == n), default=np.inf) for n in tried}
        best["any step"] = min(best["any step"], best["splitting"])
        times = [f"{1e6 * t:,.0f}" if t < np.inf else "not reached" for t in best.values()]
        ratios = [f"{best['heyoka'] / best[name]:.1f}" for name in ("splitting", "any step")]
        yield [f"{p.title}, to t = {p.end_time}", f"{wanted:g}", *times, *ratios]


def main() -> None:
    print_table(
        [
            "problem",
            "error",
            "splitting, µs",
            "at any step",
            "reference",
            "heyoka",
            "heyoka / splitting",
            "at any step",
        ],
        [row for p in (QUARTIC, WAVY, BANANA) for row in rows_of(p)],
    )


if __name__ == "__main__":
    main()
