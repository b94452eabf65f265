"""How cost grows with the ensemble and with the formulas."""

from functools import partial

import h5py
import numpy as np
from harness import FIELDS, SCRATCH, best_of, busy_seconds, ensemble, long_formula, print_table, run

QUARTIC = FIELDS["quartic"]


def particles_row(particles: int) -> list[str]:
    settings = ensemble("filtered", particles, 1000) | {"output.samples": 2}
    seconds = best_of(2, {0: partial(busy_seconds, QUARTIC, settings, 2)})[0]
    idle = run(QUARTIC, ensemble("filtered", 2, 1), 2).provenance["peak_memory_bytes"]
    short = settings | {"run.steps": 200}
    memory = run(QUARTIC, short, 2).provenance["peak_memory_bytes"] - idle
    return [f"{particles:,}", f"{seconds:.1f}", f"{memory / 1e6:.0f}"]


def formula_row(kind: str, terms: int) -> list[str]:
    source = long_formula(kind, terms)
    settings = ensemble("filtered", 64, 100) | {"output.samples": 1}
    cold, warm = run(source, settings), run(source, settings)
    each = 1e6 / warm.provenance["particle_steps_per_second"]
    return [kind, str(terms), f"{cold.seconds:.1f}", f"{warm.seconds:.2f}", f"{each:.2f}"]


def map_row(ranks: int) -> list[str]:
    """A run of one step in a map of three components on 200 x 200 x 200 points."""
    axis = np.linspace(-2, 2, 200)
    x, y, z = np.meshgrid(axis, axis, axis, indexing="ij", sparse=True)
    with h5py.File(SCRATCH / "map.h5", "w") as file:
        file.update(x=axis, y=axis, z=axis, Bx=np.sin(y + z) + 0 * x)
        file.update(By=np.cos(x * z) + 0 * y, Bz=x * y + 0 * z)
    keys = {f"tables.B{c}": f"{SCRATCH}/map.h5: B{c}(x, y, z)" for c in "xyz"}
    keys |= {"field.A1": "", "field.B1": "Bx(x, y, z), By(x, y, z), Bz(x, y, z)"}
    settings = {**keys, **ensemble("boris-synchronous", 64, 1)}
    done = run(QUARTIC, settings, ranks, {"LARMOR_CC": ""})
    idle = run(QUARTIC, ensemble("boris", 64, 1), ranks, {"LARMOR_CC": ""})
    memory = done.provenance["peak_memory_bytes"] - idle.provenance["peak_memory_bytes"]
    return [str(ranks), f"{done.seconds:.1f}", f"{memory / (3 * 8 * 200**3):.2f}"]


def main() -> None:
    print_table(
        ["particles on two ranks", "seconds", "MB on a rank"],
        [particles_row(n) for n in (10**6, 10**7)],
    )
    print_table(
        ["A1", "terms", "seconds, compiling", "seconds, cached", "µs a particle and step"],
        [formula_row(kind, terms) for kind in ("powers", "sines") for terms in (200, 2000)],
    )
    print_table(
        ["ranks, in a 200^3 map", "seconds to start", "largest rank's memory / the values'"],
        [map_row(ranks) for ranks in (1, 2)],
    )


if __name__ == "__main__":
    main()
