"""How cost grows with the ensemble and with the formulas."""

import itertools
from functools import partial

from harness import FIELDS, SCRATCH, best_of, busy_seconds, ensemble, print_table, run

QUARTIC = FIELDS["quartic"]


def particles_row(particles: int) -> list[str]:
    settings = ensemble("filtered", particles, 1000) | {"output.samples": 2}
    seconds = best_of(2, {0: partial(busy_seconds, QUARTIC, settings, 2)})[0]
    idle = run(QUARTIC, ensemble("filtered", 2, 1), 2).provenance["peak_memory_bytes"]
    short = settings | {"run.steps": 200}
    memory = run(QUARTIC, short, 2).provenance["peak_memory_bytes"] - idle
    return [f"{particles:,}", f"{seconds:.1f}", f"{memory / 1e6:.0f}"]


def formula_row(kind: str, terms: int) -> list[str]:
    powers = sorted(itertools.product(range(25), repeat=3), key=sum)[:terms]
    shape = "x^{}*y^{}*z^{}" if kind == "powers" else "sin({}*x + {}*y + {}*z)"
    formula = " + ".join(f"{1e-3 / (n + 1):.6g}*{shape.format(*p)}" for n, p in enumerate(powers))
    source = SCRATCH / "long.ini"
    source.write_text(QUARTIC.read_text().replace("A1 = ", f"A1 = {formula} + "))
    settings = ensemble("filtered", 64, 100) | {"output.samples": 1}
    cold, warm = run(source, settings), run(source, settings)
    each = 1e6 / warm.provenance["particle_steps_per_second"]
    return [kind, str(terms), f"{cold.seconds:.1f}", f"{warm.seconds:.2f}", f"{each:.2f}"]


def main() -> None:
    print_table(
        ["particles on two ranks", "seconds", "MB on a rank"],
        [particles_row(n) for n in (10**6, 10**7)],
    )
    print_table(
        ["A1", "terms", "seconds, compiling", "seconds, cached", "µs a particle and step"],
        [formula_row(kind, terms) for kind in ("powers", "sines") for terms in (200, 2000)],
    )


if __name__ == "__main__":
    main()
