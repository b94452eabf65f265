"""Panels of the tracked orbits, their crossings, and the points where particles hit the wall."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .quantities import label, of_particles, values
from .result import Array, PlotError, Result, Series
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
    axes.set(**{f"{name}label": label(group[0].result, name) for name in "xyz"})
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
    x, y = (label(group[0].result, "x", _name(direction)) for direction in basis)
    finish(axes, x, y, title)


def _draw_surfaces(axes: Axes, result: Result, angles: Array) -> None:
    """A stellarator's, at the toroidal angles of the points. Where those fill the period, it is the
    edge alone, at a few."""
    m, n = result["surfaces/m"], result["surfaces/n"]
    periods = np.gcd.reduce(n.astype(int))
    turns = periods * angles[np.isfinite(angles)] / (2 * np.pi) % 1
    _, first = np.unique(np.round(100 * turns) % 100, return_index=True)
    on_planes = 0 < len(first) <= 4
    theta = np.linspace(0, 2 * np.pi, 200)
    for turn in turns[first] if on_planes else np.arange(4) / 4:
        phase = np.outer(m, theta) - n[:, None] * 2 * np.pi * turn / max(periods, 1)
        R, Z = (
            result[f"surfaces/{name}_cos"] @ np.cos(phase)
            + result[f"surfaces/{name}_sin"] @ np.sin(phase)
            for name in "RZ"
        )
        if on_planes:
            axes.plot(R[:-1].T, Z[:-1].T, color="0.75", linewidth=0.5, zorder=0)
        axes.plot(R[-1], Z[-1], color="0.2", linewidth=1 if on_planes else 0.5, zorder=1)
    axes.set_aspect("equal")


def finish_plane(
    axes: Axes, result: Result, x: str, y: str, title: str, angles: Array | None = None
) -> None:
    """R and z get the flux surfaces and the wall behind them, and lengths equal scales."""
    if (x, y) == ("R", "z") and "equilibrium" in result.file:
        R, Z, psi_n = (result[f"equilibrium/{name}"] for name in ("R", "Z", "psi_n"))
        levels = np.linspace(0.1, 1, 10)
        axes.contour(R, Z, psi_n, levels, colors="0.75", linewidths=0.5, zorder=0)
        wall = [result[f"equilibrium/wall_{name}"] for name in "RZ"]
        axes.fill(*wall, facecolor="none", edgecolor="0.2", linewidth=1, zorder=1)
        axes.use_sticky_edges = False
        axes.set_aspect("equal")
    elif (x, y) == ("R", "z") and "surfaces" in result.file:
        _draw_surfaces(axes, result, np.empty(0) if angles is None else angles)
    elif {x, y} <= {"x", "y", "z", "R"} and 0.2 < axes.get_data_ratio() < 5:
        axes.set_aspect("equal", adjustable="datalim")
    finish(axes, label(result, x), label(result, y), title)
    axes.grid(not {"equilibrium", "surfaces"} & set(result.file))


def in_plane(axes: Axes, group: list[Series], x: str, y: str) -> None:
    for s in group:
        s.tracks("position", 1)
        both = np.stack([values(s, name, "tracks", MOST_ORBITS).T for name in (x, y)], axis=-1)
        for k, points in enumerate(both):
            finite = points[np.isfinite(points).all(axis=-1)]
            size = np.ptp(finite, axis=0) if len(finite) else 1
            marks = _marks(s, points / np.where(size, size, 1))
            if len(group) == 1 < len(both):
                marks["color"] = f"C{k}"
            axes.plot(*points.T, label=s.label if k == 0 and len(group) > 1 else None, **marks)
    finish_plane(
        axes, group[0].result, x, y, "orbits" if len(group) > 1 else f"orbits, {group[0].label}"
    )


def section(axes: Axes, group: list[Series], x: str, y: str) -> None:
    """With one series, each track has a colour."""
    for s in group:
        if f"{s.method}/section" not in s.result.file:
            raise PlotError(f"{s.result.path} has no section; set output.section")
        dots = {"linestyle": "", "marker": ".", "markersize": 2, "markeredgewidth": 0}
        look = line(s) | dots if len(group) > 1 else dots
        lines = axes.plot(values(s, x, "section"), values(s, y, "section"), **look)
        if len(group) > 1 and lines:
            lines[0].set_label(s.label)
    formula = group[0].result.keys.get("output.section", "")
    angles = np.arctan2(values(group[0], "y", "section"), values(group[0], "x", "section"))
    finish_plane(axes, group[0].result, x, y, f"Poincaré section, {formula} = 0", angles)


def hits(axes: Axes, group: list[Series], x: str, y: str) -> None:
    for s in group:
        if f"{s.method}/particles/hit_time" not in s.result.file:
            raise PlotError(f"{s.result.path} has no wall")
        lost = of_particles(s, "particles/fate") == 4
        dots = line(s) | {"linestyle": "", "marker": ".", "markersize": 3, "alpha": 0.6}
        points = (values(s, name, "hits")[lost] for name in (x, y))
        axes.plot(*points, label=s.label, rasterized=bool(lost.sum() > 10_000), **dots)
    finish_plane(axes, group[0].result, x, y, "hits on the wall")
