"""Writes inputs/stellarator.nc, a classical stellarator in the form of VMEC's result.

Its field is the vacuum field B = B0 grad(phi + epsilon (D sin(N phi) + C cos(N phi))), with lengths
in units of R0. D and C make the potential harmonic, and begin as (Z^2 - (R - 1)^2)/2 and (R - 1) Z;
see Dommaschk, "Representations for vacuum potentials in stellarators". The script follows field
lines, and fits a surface to each.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.io import netcdf_file

Array = NDArray[np.floating[Any]]
Wout = dict[str, Any]

R0, B0, N, EPSILON = 12.0, 5.5, 5, 1.38
EDGE = 0.05  # where the last surface crosses the midplane at phi = 0, from the axis
SURFACES, STEPS, PERIODS = 21, 32, 300
MODES = np.array([(m, N * n) for m in range(8) for n in range(-2, 7) if m > 0 or n >= 0]).T
TWISTED = (MODES[0] == 2) & (MODES[1] == N)  # the one mode of lambda, which is ours to choose


def potential(R: Any, phi: Any, Z: Any) -> Any:
    above, below = 1 / (8 * (N + 1)), 1 / (8 * (N - 1))
    even, odd = (R**N + R**-N) / 2, (R**N - R**-N) / (2 * N)
    D = Z**2 / 2 * even - above * R ** (N + 2) + below * R ** (2 - N)
    D += (above - below) * even + ((N + 2) * above + (N - 2) * below) * odd
    return phi + EPSILON * (D * np.sin(N * phi) + Z * odd * np.cos(N * phi))


def field(R: Any, phi: Any, Z: Any) -> Array:
    """B_R, B_phi and B_Z in units of B0, by derivatives with a complex step."""
    h = 1e-30j
    slopes = potential(R + h, phi, Z), potential(R, phi + h, Z) / R, potential(R, phi, Z + h)
    return np.array(np.imag(slopes) / h.imag)


def field_lines(starts: Array) -> tuple[Array, Array]:
    """The angles, and R and Z at each on every line, by the classical Runge-Kutta formula."""

    def slope(phi: float, point: Array) -> Array:
        B = field(point[0], phi, point[1])
        return np.asarray(point[0] * B[::2] / B[1])

    h = 2 * np.pi / N / STEPS
    angles, points = h * np.arange(STEPS * PERIODS), [np.array([starts, 0 * starts])]
    for phi in angles[:-1]:
        k1 = slope(phi, points[-1])
        k2 = slope(phi + h / 2, points[-1] + h / 2 * k1)
        k3 = slope(phi + h / 2, points[-1] + h / 2 * k2)
        k4 = slope(phi + h, points[-1] + h * k3)
        points.append(points[-1] + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4))
    return angles, np.transpose(points)


def phases(theta: Array, phi: Any) -> Array:
    return np.outer(theta, MODES[0]) - np.outer(phi, MODES[1])


def toroidal_flux(rmnc: Array, zmns: Array) -> float:
    at = phases(np.linspace(0, 2 * np.pi, 64, endpoint=False), 0)
    r, z = np.cos(at) @ rmnc - 1, np.sin(at) @ zmns
    area = r * (np.cos(at) @ (MODES[0] * zmns)) + z * (np.sin(at) @ (MODES[0] * rmnc))
    nodes, weights = np.polynomial.legendre.leggauss(6)
    t = (nodes[:, None] + 1) / 2
    return float(np.pi * np.mean(weights @ (t * area * field(1 + t * r, 0, t * z)[1])))


def surface(phi: Array, R: Array, Z: Array) -> tuple[float, Array]:
    """The flux, and in one row iota and the amplitudes of R, Z and lambda."""
    turns = np.diff(np.unwrap(np.arctan2(Z, R - 1))) / phi[1]
    iota = np.average(turns, weights=np.hanning(len(turns)) ** 3)
    lmns, theta = 0.1 * ((R[0] - 1) / EDGE) ** 2 * TWISTED, iota * phi
    for _ in range(20):  # along a field line, theta + lambda = iota phi
        theta = iota * phi - lmns[TWISTED] * np.sin(2 * theta - N * phi)
    rmnc = np.linalg.lstsq(np.cos(phases(theta, phi)), R, rcond=None)[0]
    zmns = np.linalg.lstsq(np.sin(phases(theta, phi)), Z, rcond=None)[0]
    return toroidal_flux(rmnc, zmns), np.concatenate([[iota], rmnc, zmns, lmns])


def equilibrium() -> Wout:
    phi, lines = field_lines(1 + EDGE * np.linspace(0.1, 1, 10))
    fluxes, rows = zip(*(surface(phi, *line) for line in lines), strict=True)
    rho = np.sqrt(np.array(fluxes) / fluxes[-1])
    parity = np.concatenate([[1], np.tile((-1) ** MODES[0], 3)])  # of each number, in rho
    profile = CubicSpline([*-rho[::-1], *rho], [*(parity * rows)[::-1], *rows])
    s = np.linspace(0, 1, SURFACES)
    whole, half = profile(np.sqrt(s)), profile(np.sqrt(abs(s - s[1] / 2)))
    half[0] = 0
    rmnc, zmns, _ = np.split(R0 * whole[:, 1:], 3, axis=1)
    numbers = {"ns": SURFACES, "nfp": N, "signgs": -1, "lasym__logical__": 0, "ier_flag": 0}
    return numbers | {
        "Aminor_p": np.sqrt(np.sum(MODES[0] * rmnc[-1] * zmns[-1])),
        "xm": MODES[0].astype(float),
        "xn": MODES[1].astype(float),
        "phi": B0 * R0**2 * fluxes[-1] * s,
        "iotas": half[:, 0],
        "rmnc": rmnc,
        "zmns": zmns,
        "lmns": np.split(half[:, 1:], 3, axis=1)[2],
    }


def write(path: Path, wout: Wout) -> None:
    with netcdf_file(path, "w") as file:
        for name, given in wout.items():
            values = np.asarray(given)
            for length in set(values.shape):
                if f"dim_{length}" not in file.dimensions:
                    file.createDimension(f"dim_{length}", length)
            kind = "i" if values.dtype.kind == "i" else "d"
            file.createVariable(name, kind, [f"dim_{n}" for n in values.shape])[...] = values


if __name__ == "__main__":
    write(Path(sys.argv[1]), equilibrium())
