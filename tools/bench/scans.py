"""What a scan costs beside one run, what a second rank gains, and what a merge costs."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import h5py
import numpy as np
from harness import BUILD, FIELDS, SCRATCH, best_of, print_table, run

QUARTIC = FIELDS["quartic"]
ROUNDS = 5
Keys = dict[str, object]


def scan_of(values: str, particles: int, end: float, rows: int) -> Keys:
    keys: Keys = {"scan.h": values, "run.step": "h", "run.steps": "", "run.end_time": end}
    return keys | {"ensemble.particles": particles, "output.samples": rows}


def seconds(keys: Mapping[str, object], ranks: int = 1, name: str = "result") -> float:
    return run(QUARTIC, keys, ranks, name=name).seconds


def over_one_run(method: str, points: int, particles: int, end: float, rows: int) -> str:
    """Whole commands, whose kernels are in the cache."""
    steps = np.round(end / np.linspace(0.0095, 0.0107, points)).mean()
    scan = scan_of(f"linspace(0.0095, 0.0107, {points})", particles, end, rows)
    single: Keys = {"ensemble.particles": points * particles, "run.steps": round(steps)}
    cases = {"scan": scan, "single": single | {"output.samples": rows}}
    runs = {k: partial(seconds, keys | {"run.methods": method}) for k, keys in cases.items()}
    best = best_of(ROUNDS, runs)
    return f"{best['scan'] / best['single']:.2f} ({best['scan']:.2f} s)"


def two_ranks(points: int, particles: int) -> str:
    """Two separate runs of half the particles show what the machine's second core can give."""
    keys = scan_of(f"geomspace(1e-4, 1e-2, {points})", particles, 4e5 / points / particles, 20)
    keys |= {"run.methods": "filtered"}

    def side_by_side() -> float:
        half = keys | {"run.end_time": 2e5 / points / particles}
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(partial(seconds, half, 1), ("left", "right")))

    best = best_of(
        ROUNDS, {1: partial(seconds, keys), 2: partial(seconds, keys, 2), 0: side_by_side}
    )
    return f"{best[1] / best[2]:.2f}, and {best[1] / best[0]:.2f} side by side"


def collectives(points: int) -> str:
    counts = []
    for rows in (1, 41):
        keys = scan_of(f"linspace(0.0095, 0.0107, {points})", 200, 1, rows)
        env = {"LD_PRELOAD": str(BUILD / "bench/messages.so")}
        log = run(QUARTIC, keys | {"output.checkpoint_every": "1d"}, 2, env).log
        counts.append(int(log.split("collectives")[1].split()[0]))
    return f"{(counts[1] - counts[0]) / 40:.2g}"


def merges() -> str:
    """Parts of 100 particles and 100 rows, with their history."""
    names = [SCRATCH / f"part{i}.h5" for i in range(1000)]

    def make(i: int) -> None:
        keys: Keys = {"ensemble.particles": 100, "ensemble.first_particle": 100 * i}
        keys |= {"run.steps": 100, "output.history": "yes", "run.methods": "filtered"}
        run(QUARTIC, keys, name=names[i].stem)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(make, range(len(names))))
    found, whole = [], SCRATCH / "whole.h5"
    for count in (1, 100, 1000):
        began = time.perf_counter()
        command = [BUILD / "larmor", "merge", *names[:count], "-o", whole, "--force"]
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
        with h5py.File(whole) as result:
            memory = result["provenance"].attrs["peak_memory_bytes"]
        found.append(
            f"{count}: {time.perf_counter() - began:.1f} s and {memory / 1e6:.0f} MB "
            f"for {whole.stat().st_size / 1e6:.0f} MB"
        )
    return "; ".join(found)


def main() -> None:
    figures: dict[str, Callable[[], str]] = {}
    for m in ("boris", "filtered"):
        figures[f"500 steps x 8 particles / one run, {m}"] = partial(
            over_one_run, m, 500, 8, 1000, 200
        )
        figures[f"10,000 steps x 1 particle, 10 rows / one run, {m}"] = partial(
            over_one_run, m, 10_000, 1, 100, 10
        )
    for points, particles in ((200, 8), (4, 256)):
        name = f"{points} points x {particles}, a hundredfold in cost: two ranks / one"
        figures[name] = partial(two_ranks, points, particles)
    for points in (1, 3, 101, 1000):
        figures[f"collective calls a row, {points} points"] = partial(collectives, points)
    figures["merging parts"] = merges
    wanted = [name for name in figures if all(word in name for word in sys.argv[1:])]
    print_table(["what", "measured"], [[name, figures[name]()] for name in wanted])


if __name__ == "__main__":
    main()
