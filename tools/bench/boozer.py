"""Alphas in the VMEC file that $VMEC names, beside simsopt's tracer in Boozer coordinates."""

import os
import time
from typing import Any

import numpy as np
from alphas import (
    COLUMNS,
    DRAWN,
    END_TIME,
    ENERGY,
    FIELD,
    RUN,
    SURFACE,
    WOUT,
    cost,
    energy_errors,
    quantiles,
)
from harness import print_table
from simsopt.field import (
    BoozerRadialInterpolant,
    InterpolatedBoozerField,
    MaxToroidalFluxStoppingCriterion,
    trace_particles_boozer,
)
from simsopt.mhd import Vmec
from simsopt.util.constants import ALPHA_PARTICLE_CHARGE, ALPHA_PARTICLE_MASS, ONE_EV

PARTICLES = 96
SPEED = np.sqrt(2 * ENERGY * ONE_EV / ALPHA_PARTICLE_MASS)


def boozer_field() -> tuple[Any, int]:
    """Its fastest form: a cubic table, without the covariant field along s. Fewer cells, or another
    degree, need more time for the same energy error."""
    vmec = Vmec(str(WOUT))
    sums = BoozerRadialInterpolant(vmec, 3, mpol=16, ntor=16, no_K=True)
    N = int(vmec.wout.nfp)
    field = InterpolatedBoozerField(
        sums, 3, (0, 1, 24), (0, np.pi, 24), (0, 2 * np.pi / N, 24), True, nfp=N, stellsym=True
    )
    field.sums = sums  # which must outlive it
    return field, N


def simsopt_row(field: Any, periods: int, tolerance: float) -> list[str]:
    draw = np.random.default_rng(1).uniform
    starts = draw([SURFACE, 0, 0], [SURFACE, 2 * np.pi, 2 * np.pi / periods], (PARTICLES, 3))
    along = draw(-SPEED, SPEED, PARTICLES)
    began = time.perf_counter()
    paths, _ = trace_particles_boozer(
        field,
        starts,
        along,
        END_TIME,
        ALPHA_PARTICLE_MASS,
        ALPHA_PARTICLE_CHARGE,
        ENERGY * ONE_EV,
        tolerance,
        stopping_criteria=[MaxToroidalFluxStoppingCriterion(1.0)],
        mode="gc_noK",
        forget_exact_path=True,
    )
    seconds = time.perf_counter() - began
    ends = np.array([path[-1] for path in paths])
    first, last = (
        field.set_points(np.ascontiguousarray(at)).modB()[:, 0].copy()
        for at in (starts, ends[:, 1:4])
    )
    errors = abs((ends[:, 4] ** 2 + (SPEED**2 - along**2) * last / first) / SPEED**2 - 1)
    each = f"{seconds / ends[:, 0].sum():.1f}"
    return ["simsopt", f"tolerance {tolerance}", *quantiles(errors[ends[:, 1] < 1]), each]


def larmor_row(tolerance: float) -> list[str]:
    each = cost(FIELD + RUN + DRAWN, {"run.tolerance": tolerance})
    return ["vmec", f"tolerance {tolerance}", *energy_errors(), f"{each:.1f}"]


def main() -> None:
    if not os.environ.get("VMEC"):
        print("simsopt needs more than the example has; name a file of VMEC's own with VMEC=FILE.")
        return
    field, periods = boozer_field()
    simsopt_row(field, periods, 1e-4)  # its tables are made on first use
    rows = [larmor_row(tolerance) for tolerance in (1e-5, 1e-6, 1e-7)]
    rows += [simsopt_row(field, periods, tolerance) for tolerance in (1e-6, 1e-7, 1e-8, 1e-9)]
    print_table(COLUMNS, rows)


if __name__ == "__main__":
    main()
