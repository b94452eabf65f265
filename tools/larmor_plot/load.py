"""The panel of the power that reaches a limiter, for each unit of its area."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .orbits import finish_plane
from .quantities import of_particles
from .result import Array, PlotError, Series

JOULES_IN_EV = 1.602176634e-19
FINE = 32  # points on each piece of the limiter


@dataclass(frozen=True)
class Load:
    pieces: Array  # of equal length, each as points in R and z
    areas: Array  # of the rings that they sweep out
    powers: Array
    elsewhere: float  # the power of those that were lost away from the limiter


def _along_and_off(corners: Array, points: Array) -> tuple[Array, Array]:
    """For each point: how far along the outline its nearest point is, and how far off."""
    along, off, so_far = np.zeros(len(points)), np.full(len(points), np.inf), 0.0
    for start, side in zip(corners[:-1], np.diff(corners, axis=0), strict=True):
        length = float(np.hypot(*side))
        share = np.clip((points - start) @ side / max(length**2, 1e-300), 0, 1)
        distance = np.hypot(*(points - start - share[:, None] * side).T)
        along, off = (
            np.where(distance < off, so_far + share * length, along),
            np.fmin(distance, off),
        )
        so_far += length
    return along, off


def load_of(s: Series) -> Load:
    """A weight counts as particles a second. More hits make shorter pieces."""
    result = s.result
    if "equilibrium" not in result.file or not result.has_units:
        raise PlotError(f"{result.path}: a load needs an equilibrium's limiter, and a species")
    lost = of_particles(s, "particles/fate") == 4
    x, y, z = of_particles(s, "particles/hit_position")[lost].T
    powers = of_particles(s, "particles/hit_energy")[lost] * result.file.attrs["energy_in_eV"]
    powers *= JOULES_IN_EV
    if "initial/weight" in result.file:
        powers *= of_particles(s, "/initial/weight")[lost]
    corners = np.column_stack([result[f"equilibrium/wall_{name}"] for name in "RZ"])
    corners = np.vstack([corners, corners[:1]])
    ways = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
    along, off = _along_and_off(corners, np.column_stack([np.hypot(x, y), z]))
    on_it, count = off < 1e-3 * ways[-1], int(np.clip(4 * np.sqrt(lost.sum()), 32, 256))
    fine = (np.arange(count)[:, None] + np.linspace(0, 1, FINE)) * ways[-1] / count
    pieces = np.stack([np.interp(fine, ways, part) for part in corners.T], axis=-1)
    radii = (pieces[:, 1:, 0] + pieces[:, :-1, 0]).mean(axis=1) / 2
    return Load(
        pieces,
        2 * np.pi * radii * ways[-1] / count,
        np.histogram(along[on_it], count, (0, ways[-1]), weights=powers[on_it])[0],
        float(powers[~on_it].sum()),
    )


def load(axes: Axes, group: list[Series], _: str) -> None:
    """It is the mean round the torus."""
    if len(group) > 1:
        raise PlotError("one panel shows the load of one method and file; choose a method")
    s, found = group[0], load_of(group[0])
    is_hit = found.powers > 0
    lines = LineCollection(list(found.pieces[is_hit]), linewidths=6, cmap="plasma_r", zorder=3)
    lines.set_array(found.powers[is_hit] / found.areas[is_hit])
    lines.set_clim(0, None if is_hit.any() else 1)
    axes.add_collection(lines)
    unweighted = ", if each is one a second" * ("initial/weight" not in s.result.file)
    axes.figure.colorbar(lines, ax=axes, label=f"load (W/m²){unweighted}")
    title = f"{found.powers.sum():.3g} W on the limiter"
    title += f",\nand {found.elsewhere:.3g} W elsewhere" * (found.elsewhere > 0)
    finish_plane(axes, s.result, "R", "z", f"{s.label}\n{title}")
