"""Time per particle and step, beside the yardstick and a plain scalar loop."""

import re
from collections.abc import Callable
from functools import partial

import h5py
from harness import FIELDS, RESULT, best_of, busy_seconds, ensemble, output_of, print_table, run

METHODS = ["boris-modified", "variational-modified", "filtered"]
PARTICLES = 512
SECONDS = 1.0  # aimed at, for each timed run
ROUNDS = 8  # on the quartic field; fewer on the others


def yardstick(method: str) -> Callable[[], float]:
    def time(particle_steps: int) -> float:
        return float(output_of("yardstick", method, particle_steps)[0])

    return partial(time, int(1e9 * SECONDS / time(10_000_000)))


def scalar_loop(field: str, method: str) -> Callable[[], float]:
    """A timer of the scalar loop, once it has been seen to follow Larmor's orbit."""
    run(FIELDS[field], ensemble(method, 1, 1000) | {"output.samples": 1000})
    with h5py.File(RESULT) as result:
        orbit = result[method]["tracks/position"][:, 0]

    def time(steps: int) -> float:
        scheme = method.removesuffix("-modified")
        each, x = output_of("scalar", field, scheme, steps, *orbit[0], *orbit[1])
        if abs(float(x) - orbit[1000, 0]) > 1e-8:
            raise RuntimeError(f"the scalar loop differs from Larmor: {field}, {method}")
        return float(each)

    return partial(time, int(1e9 * SECONDS / time(100_000)))


def larmor(field: str, method: str, particles: int, compiler: str = "cc") -> Callable[[], float]:
    """A timer of Larmor with its default output."""
    env = {"LARMOR_CC": compiler}
    trial = ensemble(method, particles, 2_000_000 // particles) | {"output.samples": 1}
    speed = run(FIELDS[field], trial, env=env).provenance["particle_steps_per_second"]
    steps = int(SECONDS * speed / particles)
    settings = ensemble(method, particles, steps)
    return lambda: 1e9 * busy_seconds(FIELDS[field], settings, env=env) / (steps * particles)


def operations(field: str, method: str) -> int:
    kernel = run(FIELDS[field], ensemble(method, PARTICLES, 1)).provenance["kernel"]
    return int(re.findall(r"(\d+) operations", kernel)[0])


def row(field: str, method: str, peak: float) -> list[str]:
    measures = {
        "larmor": larmor(field, method, PARTICLES),
        "scalar": scalar_loop(field, method),
        "alone": larmor(field, method, 1),
        "interpreted": larmor(field, method, PARTICLES, "none"),
    }
    if field == "quartic":
        measures["yardstick"] = yardstick(method)
    best = best_of(ROUNDS if field == "quartic" else ROUNDS // 3, measures)
    polynomial = field in ("quartic", "cubic")  # a call of sin or log is many operations
    return [
        field,
        method,
        f"{best['larmor']:.2f}",
        f"{best['larmor'] / best['yardstick']:.2f}" if "yardstick" in best else "",
        f"{best['scalar'] / best['larmor']:.1f}",
        f"{operations(field, method) / best['larmor'] / peak:.0%}" if polynomial else "",
        f"{best['alone'] / best['scalar']:.2f}",
        f"{best['interpreted'] / best['larmor']:.1f}",
    ]


def main() -> None:
    peak = max(float(output_of("peak")[0]) for _ in range(10))
    print(f"Peak: {peak:.1f} fused multiply-adds a nanosecond. {PARTICLES} particles.\n")
    print_table(
        [
            "field",
            "method",
            "ns",
            "time / yardstick",
            "speed / scalar",
            "of peak",
            "one particle: time / scalar",
            "interpreted: time / compiled",
        ],
        [row(field, method, peak) for field in FIELDS for method in METHODS],
    )


if __name__ == "__main__":
    main()
