"""Orbits that both Larmor and heyoka's Taylor method can follow, with the time that each takes."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import heyoka
import numpy as np
from harness import FIELDS, RESULT, ROOT, ensemble, run
from numpy.typing import NDArray

Array = NDArray[np.float64]
Force = Callable[..., list[Any]]


def cubic(x: Any, y: Any, z: Any, u: Any, v: Any, w: Any, strength: Any) -> list[Any]:
    Bx, By, Bz = x * (z - y), y * (x - z), z * (y - x) + strength
    return [u, v, w, v * Bz - w * By - x, w * Bx - u * Bz - y, u * By - v * Bx - z]


def banana(x: Any, y: Any, z: Any, u: Any, v: Any, w: Any, strength: Any) -> list[Any]:
    square = x * x + y * y
    each, radius = strength / square, square**0.5
    Bx, By, Bz = -each * (z * x / 2 + y), each * (x - z * y / 2), each * (square - radius) / 2
    return [u, v, w, v * Bz - w * By, w * Bx - u * Bz, u * By - v * Bx]


def quartic(x: Any, y: Any, z: Any, u: Any, v: Any, w: Any, strength: Any) -> list[Any]:
    Bx, By, Bz = y - z + strength, x + z, y - x + strength / 2
    Ex, Ey, Ez = x * x * (-3 - 0.8 * x), y * y * (3 - 4 * y), -4 * z * z * z
    return [u, v, w, v * Bz - w * By + Ex, w * Bx - u * Bz + Ey, u * By - v * Bx + Ez]


def wavy(x: Any, y: Any, z: Any, u: Any, v: Any, w: Any, strength: Any) -> list[Any]:
    bell, sine, square = heyoka.exp(-z * z), heyoka.sin(x * z), 2 + x * x
    Bx = heyoka.log(square) + x * sine - 0.3 * strength
    By = -2 * (z * heyoka.sin(y) * bell + x * y / square) + 0.8 * strength
    Bz = -z * sine - heyoka.cos(y) * bell + 0.6 * strength
    k = (1 + x * x + y * y + z * z) ** -0.5
    return [u, v, w, v * Bz - w * By - k * x, w * Bx - u * Bz - k * y, u * By - v * Bx - k * z]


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


BANANA = Problem(
    "banana", ROOT / "inputs/banana.ini", banana, 2000, (1.1, 0, 0, 0.96**0.5, 0.2, 0), 66
)
QUARTIC = Problem("quartic", FIELDS["quartic"], quartic, 1e4, (0, 1, 0.1, 0.09, 0.05, 0.2), 10)
WAVY = Problem("wavy", FIELDS["wavy"], wavy, 100, (0.5, -0.25, 0.75, 0.4, 0.3, -0.2), 20)


def with_larmor(
    p: Problem, keys: dict[str, object], compiler: str = "", tune: str = ""
) -> tuple[float, Array]:
    env = {"LARMOR_CC": compiler, "LARMOR_TUNE": tune}
    done = run(p.source, keys | {"ensemble.position_spread": 0}, env=env)
    with h5py.File(RESULT) as result:
        last = result[str(keys["run.methods"])]["particles"]
        end = last["position"][0] if last["fate"][0] == 0 else np.full(3, np.nan)
    return 1 / done.provenance["particle_steps_per_second"], np.asarray(end)


def with_tolerance(
    p: Problem, method: str, tolerance: float, particles: int
) -> tuple[float, Array]:
    keys = p.keys(method, 1, particles) | {"run.tolerance": tolerance}
    return with_larmor(p, keys, "cc")


def with_heyoka(p: Problem, tolerance: float, unit: float = 1) -> tuple[float, Array]:
    """The faster of one vector and two. heyoka takes its order from the tolerance, so a state in a
    large unit gives a high order at a low accuracy, which can be quicker."""
    names = heyoka.make_vars("x", "y", "z", "u", "v", "w")
    rates = p.force(*(unit * name for name in names), p.strength)
    system = list(zip(names, [*names[3:], *(rate / unit for rate in rates[3:])], strict=True))
    seconds = []
    for lanes in (heyoka.recommended_simd_size(), 2 * heyoka.recommended_simd_size()):
        state = np.repeat(np.array(p.start)[:, None] / unit, lanes, axis=1)
        solver = heyoka.taylor_adaptive_batch(system, state, tol=tolerance, fast_math=True)
        for _ in range(2):
            solver.set_time(0.0)
            solver.state[:] = state
            began = time.perf_counter()
            solver.propagate_until([float(p.end_time)] * lanes)
            seconds.append((time.perf_counter() - began) / lanes)
    return min(seconds), unit * np.array(solver.state[:3, 0])


def true_end(p: Problem) -> Array:
    truth = with_heyoka(p, 1e-18)[1]
    if not np.linalg.norm(with_tolerance(p, "reference", 1e-15, 1)[1] - truth) < 1e-9:
        raise RuntimeError(f"heyoka and Larmor's reference disagree: {p.title}")
    return truth
