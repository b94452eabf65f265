"""Error against time: all of Larmor's methods beside heyoka's Taylor method and SciPy's DOP853.

The error is that of the last position. Times are for one particle within an ensemble, on one core,
without compiling. heyoka runs in its batch mode, and SciPy calls a force that Numba has compiled.
"""

import time
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numba
import numpy as np
from harness import BUILD, FIELDS, print_table
from larmor_plot.style import COLOURS, finish, page
from problems import (
    BANANA,
    Array,
    Force,
    Problem,
    cubic,
    true_end,
    with_heyoka,
    with_larmor,
    with_tolerance,
)
from scipy.integrate import ode

Curve = list[tuple[float, float]]  # seconds and error
LARGE = [m for m in COLOURS if "filtered" in m or "modified" in m] + ["guiding-centre"]
RESOLVING = ["boris", "boris-synchronous", "variational", "splitting"]
WANTED = (1e-3, 1e-8)


PROBLEMS = [
    Problem(
        f"cubic, ε = 1e-{k}", FIELDS["cubic"], cubic, 10.0**k, (0.3, 0.2, -1.4, -0.7, 0.08, 0.2), 1
    )
    for k in range(2, 6)
] + [BANANA]


def stepped(p: Problem, method: str) -> Iterator[tuple[float, Array]]:
    radians = p.strength * p.end_time
    ladder = radians * 4.0 ** np.arange(-1, 5) if method in RESOLVING else 3 * 1.9 ** np.arange(9)
    ladder = radians * 2.0 ** np.arange(-1, 3) if method == "splitting" else ladder
    each = None
    for steps in (round(n) for n in ladder if n < 4e7):
        try:
            end = with_larmor(p, p.keys(method, steps))[1]
        except RuntimeError:  # a resonant step, or a method that the field does not allow
            continue
        if np.isnan(end).any():
            continue
        timed = p.keys(method, steps, 256) | {"run.steps": 3000}
        each = each if each and method in RESOLVING else with_larmor(p, timed, "cc")[0]
        yield each * steps, end


@cache
def compiled(force: Force) -> Any:
    inner = numba.njit(force)
    return numba.njit(lambda t, s, k: np.array(inner(s[0], s[1], s[2], s[3], s[4], s[5], k)))


def with_scipy(p: Problem, tolerance: float) -> tuple[float, Array]:
    rate, strength = compiled(p.force), float(p.strength)
    rate(0.0, np.array(p.start), strength)
    solver = ode(lambda t, s: rate(t, s, strength))
    solver.set_integrator("dop853", rtol=tolerance, atol=tolerance, nsteps=10**9)
    solver.set_initial_value(p.start)
    began = time.perf_counter()
    end = solver.integrate(p.end_time)
    return time.perf_counter() - began, np.where(solver.successful(), end[:3], np.nan)


def curves_of(p: Problem) -> dict[str, Curve]:
    truth = true_end(p)
    ends = {method: list(stepped(p, method)) for method in LARGE + RESOLVING}
    for method in ("reference", "guiding-centre-adaptive"):
        particles = 32 if method == "reference" else 4096
        ends[method] = [with_tolerance(p, method, 10.0**-k, particles) for k in range(3, 15, 2)]
    for name, solve in (("heyoka", with_heyoka), ("SciPy", with_scipy)):
        ends[name] = [solve(p, 10.0**-k) for k in range(3, 15, 2)]
    errors = {n: [(t, float(np.linalg.norm(x - truth))) for t, x in c] for n, c in ends.items()}
    return {name: [(t, e) for t, e in curve if e < 0.3] for name, curve in errors.items()}


def quickest(curve: Curve, wanted: float) -> float:
    return min((seconds for seconds, error in curve if error <= wanted), default=np.inf)


def rows_of(p: Problem, curves: dict[str, Curve]) -> Iterator[list[str]]:
    for wanted in WANTED:
        seconds = {name: quickest(curve, wanted) for name, curve in curves.items()}
        best = min((name for name in curves if name in COLOURS), key=seconds.__getitem__)
        times = (1e6 * seconds[name] for name in (best, "heyoka", "SciPy"))
        yield [
            p.title,
            f"{wanted:g}",
            best,
            *(f"{float(f'{t:.2g}'):,.10g}" if t < np.inf else "not reached" for t in times),
        ]


def draw(found: dict[Problem, dict[str, Curve]], path: Path) -> None:
    figure, lines = page(2, 3, 3.8, 3.2), {}
    peers = {"heyoka": ("#E31A1C", "s--"), "SciPy": ("0.5", "^--")}
    for i, (p, curves) in enumerate(found.items()):
        axes = figure.add_subplot(2, 3, i + 1)
        for name, curve in curves.items():
            colour, style = peers.get(name) or (COLOURS[name], "o-")
            points = np.reshape(curve, (-1, 2)).T
            [lines[name]] = axes.loglog(*points, style, color=colour, markersize=3, linewidth=1)
        axes.set_ylim(1e-13, 1)
        finish(axes, "seconds a particle", "error of the last position", p.title)
    key = figure.add_subplot(2, 3, 6)
    key.axis("off")
    key.legend(lines.values(), lines, loc="center", frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    found = {p: curves_of(p) for p in PROBLEMS}
    peers = [f"{name} {version(name.lower())}, µs" for name in ("heyoka", "SciPy")]
    print_table(
        ["problem", "error", "Larmor's quickest", "µs", *peers],
        [row for p, curves in found.items() for row in rows_of(p, curves)],
    )
    draw(found, BUILD / "accuracy.png")
    print(BUILD / "accuracy.png")


if __name__ == "__main__":
    main()
