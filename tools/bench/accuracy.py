"""Error against time: all of Larmor's methods beside heyoka's Taylor method and SciPy's DOP853.

The error is that of the last position. Times are for one particle within an ensemble, on one core,
without compiling. heyoka runs in its batch mode, and SciPy calls a force that Numba has compiled.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import heyoka
import numba
import numpy as np
from harness import BUILD, FIELDS, RESULT, ROOT, ensemble, print_table, run
from larmor_plot.style import COLOURS, finish, page
from numpy.typing import NDArray
from scipy.integrate import ode

Array = NDArray[np.float64]
Curve = list[tuple[float, float]]  # seconds and error
Force = Callable[..., list[Any]]
LARGE = [m for m in COLOURS if "filtered" in m or "modified" in m] + ["guiding-centre"]
RESOLVING = ["boris", "boris-synchronous", "variational"]
WANTED = (1e-3, 1e-8)


def cubic(x: Any, y: Any, z: Any, u: Any, v: Any, w: Any, strength: Any) -> list[Any]:
    Bx, By, Bz = x * (z - y), y * (x - z), z * (y - x) + strength
    return [u, v, w, v * Bz - w * By - x, w * Bx - u * Bz - y, u * By - v * Bx - z]


def banana(x: Any, y: Any, z: Any, u: Any, v: Any, w: Any, strength: Any) -> list[Any]:
    square = x * x + y * y
    each, radius = strength / square, square**0.5
    Bx, By, Bz = -each * (z * x / 2 + y), each * (x - z * y / 2), each * (square - radius) / 2
    return [u, v, w, v * Bz - w * By, w * Bx - u * Bz, u * By - v * Bx]


@dataclass(frozen=True)
class Problem:
    title: str
    source: Path
    force: Force
    strength: float
    start: tuple[float, ...]
    end_time: float

    def keys(self, method: str, steps: int, particles: int = 1) -> dict[str, object]:
        field = {"field.epsilon": 1 / self.strength} if self.force is cubic else {}
        more = {"run.step": self.end_time / steps, "output.samples": 1}
        return ensemble(method, particles, steps) | field | more


PROBLEMS = [
    Problem(
        f"cubic, ε = 1e-{k}", FIELDS["cubic"], cubic, 10.0**k, (0.3, 0.2, -1.4, -0.7, 0.08, 0.2), 1
    )
    for k in range(2, 6)
] + [
    Problem("banana", ROOT / "inputs/banana.ini", banana, 2000, (1.1, 0, 0, 0.96**0.5, 0.2, 0), 66)
]


def with_larmor(p: Problem, keys: dict[str, object], compiler: str = "") -> tuple[float, Array]:
    done = run(p.source, keys | {"ensemble.position_spread": 0}, env={"LARMOR_CC": compiler})
    with h5py.File(RESULT) as result:
        last = result[str(keys["run.methods"])]["particles"]
        end = last["position"][0] if last["fate"][0] == 0 else np.full(3, np.nan)
    return 1 / done.provenance["particle_steps_per_second"], np.asarray(end)


def stepped(p: Problem, method: str) -> Iterator[tuple[float, Array]]:
    radians = p.strength * p.end_time
    ladder = radians * 4.0 ** np.arange(-1, 5) if method in RESOLVING else 3 * 1.9 ** np.arange(9)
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


def with_reference(p: Problem, tolerance: float) -> tuple[float, Array]:
    return with_larmor(p, p.keys("reference", 1) | {"run.tolerance": tolerance}, "cc")


def with_heyoka(p: Problem, tolerance: float) -> tuple[float, Array]:
    """The faster of one vector and two."""
    names = heyoka.make_vars("x", "y", "z", "u", "v", "w")
    system = list(zip(names, p.force(*names, p.strength), strict=True))
    seconds = []
    for lanes in (heyoka.recommended_simd_size(), 2 * heyoka.recommended_simd_size()):
        state = np.repeat(np.array(p.start)[:, None], lanes, axis=1)
        solver = heyoka.taylor_adaptive_batch(system, state, tol=tolerance)
        began = time.perf_counter()
        solver.propagate_until([float(p.end_time)] * lanes)
        seconds.append((time.perf_counter() - began) / lanes)
    return min(seconds), np.array(solver.state[:3, 0])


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
    truth = with_heyoka(p, 1e-18)[1]
    if not np.linalg.norm(with_reference(p, 1e-15)[1] - truth) < 1e-9:
        raise RuntimeError(f"heyoka and Larmor's reference disagree: {p.title}")
    ends = {method: list(stepped(p, method)) for method in LARGE + RESOLVING}
    for name, solve in (
        ("reference", with_reference),
        ("heyoka", with_heyoka),
        ("SciPy", with_scipy),
    ):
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
