"""What rows cost, and what a second rank gains."""

import subprocess
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from harness import BUILD, FIELDS, ROOT, SCRATCH, best_of, busy_seconds, ensemble, print_table, run

QUARTIC, MAIN = FIELDS["quartic"], ROOT / "inputs/random-walk.ini"
THREE = "boris, variational, filtered"
SPREAD = {"ensemble.position_spread": 0.1}
ROUNDS = 5


def collectives(particles: int, rows: int) -> str:
    """Calls and bytes of each row that is added."""
    counts = []
    for samples in (1, 1 + rows):
        settings = ensemble(THREE, particles, 1 + rows) | {"output.samples": samples} | SPREAD
        env = {"LD_PRELOAD": str(BUILD / "bench/messages.so")}
        log = run(QUARTIC, settings | {"output.checkpoint_every": "1d"}, 2, env).log
        counts.append([int(word) for word in log.split("collectives")[1].split()[:2]])
    calls, size = ((more - less) / rows for less, more in zip(*counts, strict=True))
    return f"{calls:.2g}, of {size / 1e3:.0f} kB"


def two_ranks(settings: Mapping[str, object]) -> float:
    best = best_of(ROUNDS, {n: partial(busy_seconds, QUARTIC, settings, n) for n in (1, 2)})
    return best[1] / best[2]


def row_in_steps() -> float:
    def seconds(steps: int, samples: int) -> float:
        settings = ensemble("filtered", 100_000, steps) | {"output.samples": samples} | SPREAD
        return float(run(QUARTIC, settings).provenance["loop_seconds"])

    cases = [(200, 1), (200, 100), (1200, 1)]
    few, rows, steps = best_of(ROUNDS, {case: partial(seconds, *case) for case in cases}).values()
    return (rows - few) / 99 / ((steps - few) / 1000)


def sorted_scan() -> dict[str, object]:
    starts = SCRATCH / "sorted.csv"
    np.savetxt(starts, [[0, 1, 0.1 if i >= 1024 else -99, 0.09, 0.05, 0.2] for i in range(2048)])
    keys: dict[str, object] = {
        "ensemble.file": starts,
        "ensemble.position": "",
        "ensemble.velocity": "",
    }
    return keys | {"run.methods": "filtered", "run.steps": 200_000, "run.lost_when": "z < -90"}


def main_job() -> tuple[float, float]:
    """The speed of two ranks over one, and the same for two runs of half the particles."""
    keys: dict[str, object] = {"run.end_time": 5e4, "run.blowup_radius": 1e3}

    def seconds(ranks: int, copy: int = 0, **more: int) -> float:
        changed = {f"ensemble.{key}": value for key, value in more.items()}
        return float(
            run(MAIN, keys | changed, ranks, name=f"copy{copy}").provenance["loop_seconds"]
        )

    def side_by_side() -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(
                pool.map(lambda i: seconds(1, i, particles=32, first_particle=32 * i), (0, 1))
            )

    best = best_of(3, {1: partial(seconds, 1), 2: partial(seconds, 2), 0: side_by_side})
    return best[1] / best[2], best[1] / best[0]


def demo_on_busy_machine() -> float:
    demo = partial(run, MAIN, {"run.end_time": 1e5, "output.spacing": "log"}, 2)
    alone = min(demo().seconds for _ in range(2))
    others = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(4)]
    try:
        return demo().seconds / alone
    finally:
        for process in others:
            process.kill()


def many_particles(method: str) -> float:
    sizes = [(500_000, 1000), (500, 1_000_000)]
    runs = {size: ensemble(method, *size) | {"output.samples": 2} for size in sizes}
    wide, long = best_of(
        ROUNDS, {k: partial(busy_seconds, QUARTIC, v) for k, v in runs.items()}
    ).values()
    return wide / long


def main() -> None:
    frequent = ensemble(THREE, 64, 200_000) | {"output.samples": 20_000}
    figures: dict[str, Callable[[], str]] = {
        **{
            f"collective calls a row, three methods, {n:,} particles": partial(collectives, n, rows)
            for n, rows in ((64, 1000), (10**4, 20), (10**6, 3))
        },
        "64 particles, a row every 10 steps: two ranks / one": lambda: f"{two_ranks(frequent):.2f}",
        "a row of 100,000 particles, in filtered steps": lambda: f"{row_in_steps():.1f}",
        "half a sorted file lost: two ranks / one": lambda: f"{two_ranks(sorted_scan()):.2f}",
        "the main job: two ranks / one": lambda: "{:.2f}, and {:.2f} side by side".format(
            *main_job()
        ),
        **{
            f"500,000 x 1,000 steps / 500 x 1,000,000, {m}": partial(
                lambda m: f"{many_particles(m):.2f}", m
            )
            for m in ("boris-modified", "filtered")
        },
        "the demo beside four busy processes / alone": lambda: f"{demo_on_busy_machine():.1f}",
    }
    wanted = [name for name in figures if all(word in name for word in sys.argv[1:])]
    print_table(["what", "measured"], [[name, figures[name]()] for name in wanted])


if __name__ == "__main__":
    main()
