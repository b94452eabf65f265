"""Boris in the quartic field: Larmor beside PlasmaPy's integrator and a Numba loop."""

import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import h5py
import numba
import numpy as np
from harness import FIELDS, RESULT, best_of, busy_seconds, ensemble, print_table, run
from numpy.typing import NDArray
from plasmapy.simulation.particle_integrators import BorisIntegrator

Array = NDArray[np.float64]
Pusher = Callable[[Array, Array, int], Array]
METHOD, PARTICLES, H = "boris-modified", 512, 0.01


def fields(x: Any, y: Any, z: Any) -> tuple[tuple[Any, Any, Any], tuple[Any, Any, Any]]:
    B = (1e4 + y - z, x + z, 5e3 + y - x)
    return B, (-x * x * (3 + 0.8 * x), y * y * (3 - 4 * y), -4 * z * z * z)


def with_plasmapy(x: Array, v: Array, steps: int) -> Array:
    for _ in range(steps):
        B, E = (np.column_stack(field) for field in fields(*x.T))
        x, v = BorisIntegrator.push(x, v, B, E, 1.0, 1.0, H)
    return x


compiled_fields = numba.njit(fields, inline="always")


@numba.njit(fastmath=True, error_model="numpy")
def numba_loop(position: Array, velocity: Array, steps: int) -> None:
    """Particles are the inner loop, over separate arrays, which lets Numba vectorise it."""
    x, y, z = position[0], position[1], position[2]
    u, v, w = velocity[0], velocity[1], velocity[2]
    for _ in range(steps):
        for i in range(len(x)):
            B, E = compiled_fields(x[i], y[i], z[i])
            tx, ty, tz = H / 2 * B[0], H / 2 * B[1], H / 2 * B[2]
            px, py, pz = u[i] + H / 2 * E[0], v[i] + H / 2 * E[1], w[i] + H / 2 * E[2]
            qx, qy, qz = px + py * tz - pz * ty, py + pz * tx - px * tz, pz + px * ty - py * tx
            f = 2 / (1 + tx * tx + ty * ty + tz * tz)
            ux = px + f * (qy * tz - qz * ty) + H / 2 * E[0]
            uy = py + f * (qz * tx - qx * tz) + H / 2 * E[1]
            uz = pz + f * (qx * ty - qy * tx) + H / 2 * E[2]
            u[i], v[i], w[i] = ux, uy, uz
            x[i], y[i], z[i] = x[i] + H * ux, y[i] + H * uy, z[i] + H * uz


def with_numba(x: Array, v: Array, steps: int) -> Array:
    position = x.T.copy()
    numba_loop(position, v.T.copy(), steps)
    return position.T


def nanoseconds(push: Pusher, x: Array, v: Array, steps: int) -> float:
    began = time.perf_counter()
    push(x, v, steps)
    return 1e9 * (time.perf_counter() - began) / (steps * PARTICLES)


def main() -> None:
    everyone = {"output.tracks": PARTICLES, "output.samples": 1000}
    spread = {"ensemble.position_spread": 0.01}
    run(FIELDS["quartic"], ensemble(METHOD, PARTICLES, 1000) | everyone | spread)
    with h5py.File(RESULT) as result:
        orbits = result[METHOD]["tracks/position"][...]
    x, v = orbits[1], (orbits[1] - orbits[0]) / H

    steps = 1_000_000
    long = ensemble(METHOD, PARTICLES, steps) | spread
    measures: dict[str, Callable[[], float]] = {
        "Larmor": lambda: 1e9 * busy_seconds(FIELDS["quartic"], long) / (steps * PARTICLES)
    }
    differences = {"Larmor": ""}
    for package, push, length in (
        ("numba", with_numba, 300_000),
        ("plasmapy", with_plasmapy, 5000),
    ):
        name = f"{package} {version(package)}"
        difference = np.abs(push(x, v, 999) - orbits[1000]).max()
        if not difference < 1e-9:
            raise RuntimeError(f"{name} differs from Larmor by {difference}")
        differences[name] = f"{difference:.0e}"
        measures[name] = partial(nanoseconds, push, x, v, length)
    best = best_of(5, measures)
    print_table(
        ["program", "ns", "time / Larmor", "difference in x after 1000 steps"],
        [[n, f"{t:.2f}", f"{t / best['Larmor']:.1f}", differences[n]] for n, t in best.items()],
    )


if __name__ == "__main__":
    main()
