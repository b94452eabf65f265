"""Time per particle and step, beside hand-written kernels and a scalar loop."""

import math
import re
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import h5py
import solovev
from harness import (
    BUILD,
    FIELDS,
    RESULT,
    ROOT,
    SCRATCH,
    best_of,
    busy_seconds,
    ensemble,
    long_formula,
    output_of,
    print_table,
    run,
)

Timer = Callable[[], float]  # of nanoseconds a particle and step
PAPER = ["boris-modified", "variational-modified", "filtered"]
PARTICLES, ROUNDS = 512, 9
SECONDS = 1.2  # aimed at, for each timed run
HEADING = ["field and method", "ns", "peer", "its ns", "time / peer's"]


def larmor(
    source: Path, method: str, particles: int = PARTICLES, radius: float = 1e9, **env: str
) -> Timer:
    """The whole run counts: its probes, its watch for doubts, 20 rows, and writing the result.
    Its kernel is tuned beforehand, as that of a long run would be."""
    trial = ensemble(method, particles, 400_000 // particles) | {
        "output.samples": 1,
        "run.blowup_radius": radius,
    }
    speed = run(source, trial, env=env | {"LARMOR_TUNE": "yes"}).provenance[
        "particle_steps_per_second"
    ]
    steps = int(SECONDS * speed / particles)
    settings = trial | {"run.steps": steps, "output.samples": 20}
    return lambda: 1e9 * busy_seconds(source, settings, env=env) / (steps * particles)


def orbit_of(field: str, method: str) -> list[list[float]]:
    run(FIELDS[field], ensemble(method, 1, 1000) | {"output.samples": 1000})
    with h5py.File(RESULT) as result:
        return list(result[method]["tracks/position"][:, 0])


def checked(peer: str, x: str, orbit: list[list[float]]) -> None:
    if not abs(float(x) - orbit[1000][0]) < 1e-8:
        raise RuntimeError(f"{peer} does not follow Larmor's orbit")


class Yardstick:
    """The fastest of its builds. It is timed over as long a run as Larmor is, since a machine is
    quieter in its best hundredth of a second. `burst` is its least time in such a moment."""

    def __init__(self, name: str, method: str) -> None:
        self.name, self.method, self.burst = name, method, math.inf
        self.orbit = orbit_of(name, method) if name in FIELDS else None
        builds = [path.name for path in (BUILD / "bench").glob(f"{name}*")]
        self.program = min(builds, key=lambda build: self.times(build)[1])

    def times(self, program: str) -> tuple[float, float]:
        _, whole, burst, x, *_ = output_of(program, self.method)
        if self.orbit:
            checked(program, x, self.orbit)
        return float(whole), float(burst)

    def __call__(self) -> float:
        whole, burst = self.times(self.program)
        self.burst = min(self.burst, burst)
        return whole


def scalar_loop(field: str, method: str) -> Timer:
    orbit, scheme = orbit_of(field, method), method.removesuffix("-modified")

    def time() -> float:
        each, x = output_of("scalar", field, scheme, 2_000_000, *orbit[0], *orbit[1])
        checked("the scalar loop", x, orbit)
        return float(each)

    return time


def compared(what: str, ours: Timer, peer: str, theirs: Timer) -> list[str]:
    best = best_of(ROUNDS, {0: ours, 1: theirs})
    return [what, f"{best[0]:,.2f}", peer, f"{best[1]:,.2f}", f"{best[0] / best[1]:.2f}"]


def against_yardstick(what: str, ours: Timer, theirs: Yardstick) -> list[str]:
    row = compared(what, ours, f"{theirs.name}.c", theirs)
    return [*row, f"{float(row[1]) / theirs.burst:.2f}"]


def print_yardsticks() -> None:
    cases = [("quartic", m, radius) for radius in (1e9, math.inf) for m in PAPER]
    rows = [
        against_yardstick(
            f"{field}, {m}" + ", no radius" * math.isinf(radius),
            larmor(FIELDS[field], m, radius=radius),
            Yardstick(field, m),
        )
        for field, m, radius in [*cases, ("wavy", PAPER[0], 1e9)]
    ]
    method = "boris-synchronous"
    ours = larmor(equilibrium(), method, 4096, math.inf)
    rows += [against_yardstick(f"equilibrium, {method}", ours, Yardstick("grid", method))]
    print_table([*HEADING, "over its burst"], rows)


def equilibrium() -> Path:
    """As in grid.c: 80 keV deuterons in the inner half of the flux, with 20 steps a gyration."""
    (SCRATCH / "g").write_text(solovev.equilibrium(129, 129).text())
    text = (ROOT / "inputs/alphas.ini").read_text().split("[run]")[0]
    for old, new in {
        "solovev.geqdsk": "g",
        "= alpha": "= deuteron",
        "3.5*MeV": "80*keV",
        "in_plasma, (1 - psi_n)^2": "psi_n < 0.5, 1",
    }.items():
        text = text.replace(old, new)
    (SCRATCH / "g.ini").write_text(text + "[run]\nstep = 2.2e-9\n")
    return SCRATCH / "g.ini"


def share_of_peak() -> str:
    banana = ROOT / "inputs/banana.ini"
    best = best_of(
        ROUNDS,
        {0: larmor(banana, "guiding-centre"), 1: lambda: 1 / float(output_of("peak")[0])},
    )
    kernel = run(banana, ensemble("guiding-centre", PARTICLES, 1)).provenance["kernel"]
    operations = int(re.findall(r"(\d+) operations", kernel)[0])
    return (
        f"guiding-centre in the banana field: {best[0]:.0f} ns for {operations} operations, "
        f"{operations * best[1] / best[0]:.0%} of the peak of {1 / best[1]:.1f} a nanosecond."
    )


def compile_seconds() -> float:
    keys: Mapping[str, object] = ensemble("filtered", 64, 10) | {"output.samples": 1}
    source = long_formula("sines", 2000)
    cold, warm = run(source, keys), run(source, keys)
    if "compiled" not in cold.provenance["kernel"]:
        raise RuntimeError(cold.log)
    return cold.seconds - warm.seconds


def main() -> None:
    print_yardsticks()
    if sys.argv[1:] == ["yardsticks"]:
        return
    rows = [
        compared(
            f"{field}, {m}" + ", one particle" * (count == 1),
            larmor(FIELDS[field], m, count),
            "scalar.c",
            scalar_loop(field, m),
        )
        for count, m in ((PARTICLES, "filtered"), (1, "boris-modified"), (1, "filtered"))
        for field in ("wavy", "tokamak")
    ]
    quartic = partial(larmor, FIELDS["quartic"], "filtered")
    rows += [
        compared(
            "quartic, filtered, interpreted",
            quartic(PARTICLES, 1e9, LARMOR_CC="none"),
            "compiled",
            quartic(),
        )
    ]
    print_table(HEADING, rows)
    print(share_of_peak())
    print(f"A sum of 2,000 sines compiles in {compile_seconds():.1f} s.")


if __name__ == "__main__":
    main()
