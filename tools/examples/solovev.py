"""Writes inputs/solovev.geqdsk, a tokamak of JET's size whose flux is Solov'ev's exact solution

    psi = A ((R^2 + b) Z^2/kappa^2 + (R^2 - R0^2)^2/4),        F^2 = F0^2 - 4 A b psi/kappa^2

of the Grad-Shafranov equation. The field is B_R = psi_Z/R, B_phi = F/R and B_Z = -psi_R/R.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

R0, KAPPA, A, b, F0, MU0 = 3.0, 1.7, 0.13, 1.0, 9.0, 1.25663706127e-6
EDGE = A * (3.8**2 - R0**2) ** 2 / 4
R_RANGE, Z_RANGE = (1.4, 4.2), (-2.1, 2.1)


def psi(R: ArrayLike, Z: ArrayLike) -> Array:
    R2, Z2 = np.square(R), np.square(Z)
    return np.asarray(A * ((R2 + b) * Z2 / KAPPA**2 + (R2 - R0**2) ** 2 / 4))


def poloidal_current(flux: ArrayLike) -> Array:
    return np.asarray(np.sqrt(F0**2 - 4 * A * b * np.minimum(flux, EDGE) / KAPPA**2))


def surface(psi_n: float, points: int) -> tuple[Array, Array]:
    angle = np.linspace(0, 2 * np.pi, points)
    R2 = R0**2 + 2 * np.sqrt(psi_n * EDGE / A) * np.cos(angle)
    return np.sqrt(R2), KAPPA * np.sqrt(psi_n * EDGE / A / (R2 + b)) * np.sin(angle)


def safety_factor(psi_n: float) -> float:
    R2 = surface(psi_n, 257)[0][:-1] ** 2
    return float(
        poloidal_current(psi_n * EDGE) * KAPPA / (2 * A) * np.mean(1 / R2 / np.sqrt(R2 + b))
    )


def current() -> float:
    """mu0 j = A (2 R + 2 (R^2 + b)/(kappa^2 R)), over the plasma's cross-section."""
    R, Z = surface(1, 4097)
    density = 2 * A * (R + (R**2 + b) / (KAPPA**2 * R)) / MU0
    return float(-np.sum((density * Z)[1:] * np.diff(R) + (density * Z)[:-1] * np.diff(R)) / 2)


@dataclass
class Geqdsk:
    title: str
    header: Array
    F: Array
    psi: Array
    q: Array
    boundary: Array
    limiter: Array

    def text(self) -> str:
        pressure = 2 * A * (1 + KAPPA**-2) / MU0 * EDGE * np.linspace(1, 0, len(self.F))
        slopes = [np.full(len(self.F), v) for v in (-2 * A * b / KAPPA**2, -pressure[0] / EDGE)]
        arrays = (self.header, self.F, pressure, *slopes, self.psi, self.q)
        counts = f"{len(self.boundary):5}{len(self.limiter):5}\n"
        return "".join(
            [
                self.title,
                "\n",
                *map(block, arrays),
                counts,
                block(self.boundary),
                block(self.limiter),
            ]
        )


def block(values: Array) -> str:
    cells = [f"{value:16.9E}" for value in values.ravel()]
    return "".join("".join(cells[i : i + 5]) + "\n" for i in range(0, len(cells), 5))


def equilibrium(nr: int = 33, nz: int = 41) -> Geqdsk:
    R, Z = np.linspace(*R_RANGE, nr), np.linspace(*Z_RANGE, nz)
    header = np.zeros(20)
    header[:11] = np.ptp(R), np.ptp(Z), R0, R[0], 0, R0, 0, 0, EDGE, F0 / R0, current()
    header[[13, 17]] = R0, EDGE
    psi_n = np.linspace(0, 1, nr)
    limiter = [
        (1.7, -1.6),
        (2.3, -1.85),
        (3.3, -1.55),
        (3.9, -0.6),
        (3.9, 0.6),
        (3.3, 1.55),
        (2.3, 1.85),
        (1.7, 1.6),
        (1.7, -1.6),
    ]
    return Geqdsk(
        title=f"{'SOLOVEV, written by Larmor':48}{0:4}{nr:4}{nz:4}",
        header=header,
        F=poloidal_current(EDGE * psi_n),
        psi=psi(*np.meshgrid(R, Z)),
        q=np.array([safety_factor(value) for value in psi_n]),
        boundary=np.column_stack(surface(1, 129)),
        limiter=np.array(limiter),
    )


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(equilibrium().text())
