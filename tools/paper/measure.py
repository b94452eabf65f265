"""Quantities that both the figures and the claims need."""

import csv
import subprocess

import numpy as np
from experiments import Study
from larmor_plot.result import Array, Result, Series


def series(study: Study, name: str, method: str, **at: float) -> Series:
    return Series(Result(study.path(name)).near(at), method, method)


def summary(study: Study, name: str, method: str) -> dict[str, float]:
    """A line of `larmor summary --csv`."""
    command = [str(study.larmor), "summary", str(study.path(name)), "--csv"]
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    row = next(r for r in csv.DictReader(text.splitlines()) if r.pop("method") == method)
    return {key: float(value or "nan") for key, value in row.items() if key != "doubts"}


def relative_errors(study: Study, method: str, exponent: int, steps: int) -> Array:
    """In x, and in v along and across B0 = (0, 0, 1), at t = pi/2."""

    def parts(name: str) -> list[Array]:
        s = series(study, "order", name, j=exponent, n=steps)
        x, v = s["particles/position"][0], s["particles/velocity"][0]
        return [x, v[2:], v[:2]]

    pairs = zip(parts(method), parts("reference"), strict=True)
    return np.array([np.linalg.norm(got - true) / np.linalg.norm(true) for got, true in pairs])


def largest_position_error(study: Study, method: str, exponent: int, steps: int) -> float:
    """Over all steps up to t = pi/2."""
    got, true = (
        series(study, "order", name, j=exponent, n=steps)["tracks/position"][:, 0]
        for name in (method, "reference")
    )
    return float(np.linalg.norm(got - true, axis=1).max())


def slow_drift(s: Series, epsilon: float) -> Array:
    """The solution of y' = epsilon E x B0 with E = -y, as x + iy: a rotation."""
    x, y, _ = s.result["initial/position"][0]
    turned = complex(x, y) * np.exp(1j * epsilon * s.time)
    return np.column_stack([turned.real, turned.imag])


def distance_from_slow_drift(study: Study, method: str, epsilon: float) -> float:
    s = series(study, f"drift-{epsilon:g}", method)
    gap = s["tracks/position"][:, 0, :2] - slow_drift(s, epsilon)
    return float(np.linalg.norm(gap, axis=1).max())
