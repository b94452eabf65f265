"""Panels of the tracked orbits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .result import Array, Series
from .style import finish, line

MOST_ORBITS = 4


def _marks(series: Series, points: Array) -> dict[str, Any]:
    """Samples that lie far apart are drawn as dots, since lines between them would be no orbit."""
    finite = points[np.isfinite(points).all(axis=-1)]
    moves = np.linalg.norm(np.diff(finite, axis=0), axis=-1)
    if len(finite) < 2 or moves.max() > 0.1 * np.linalg.norm(np.ptp(finite, axis=0)):
        return line(series) | {"linestyle": "", "marker": ".", "markersize": 2}
    return line(series) | {"linewidth": 0.7}


def _draw(axes: Any, group: list[Series], basis: Array) -> None:
    for s in group:
        for k, orbit in enumerate(s.tracks("position", MOST_ORBITS).swapaxes(0, 1)):
            points = orbit @ basis.T
            axes.plot(*points.T, label=s.label if k == 0 else None, **_marks(s, points))


def in_space(axes: Any, group: list[Series], quantity: str = "") -> None:
    _draw(axes, group, np.eye(3))
    axes.set(xlabel="$x$", ylabel="$y$", zlabel="$z$")
    axes.set_title("orbits", fontsize="medium")
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize="small")
    axes.set_box_aspect(None, zoom=0.85)


def basis_across(b: Array) -> Array:
    """Two unit vectors across b, which are x and y if b is along z or 0."""
    if not b[:2].any():
        return np.eye(3)[:2]
    first = np.eye(3)[0 if abs(b[0]) < 0.95 else 1]
    first = first - (first @ b) * b
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(b, first)])


def _name(direction: Array) -> str:
    terms = [
        f"{c:+.2g}".removesuffix("1" if abs(c) > 0.995 else "") + name
        for c, name in zip(direction, "xyz", strict=True)
        if abs(c) > 1e-9
    ]
    return f"${''.join(terms).removeprefix('+')}$"


def across(axes: Axes, group: list[Series], quantity: str = "") -> None:
    b = group[0].result.direction
    basis = basis_across(b)
    _draw(axes, group, basis)
    axes.set_aspect("equal", adjustable="datalim")
    title = "orbits across $B_0$" if b.any() else "orbits seen along $z$"
    finish(axes, _name(basis[0]), _name(basis[1]), title)
