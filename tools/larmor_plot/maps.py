"""The panel of all particles in a plane, coloured by their fate or by a quantity."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from .quantities import (
    COORDINATES,
    error_label,
    factor,
    is_invariant,
    is_observed,
    label,
    of_particles,
    values,
)
from .result import FILE_COLOURS, Array, PlotError, Series
from .scans import is_geometric, scanned_label, spans_decades
from .style import finish, say

FATES = ["alive", "past the radius", "not finite", "unsolved", "lost"]
FATE_COLOURS = ["0.6", "#CC79A7", "#882255", "#E69F00", "#000000", *FILE_COLOURS[:3], "#56B4E9"]
STORED = ("end_time", "end_step", "hit_time", "evaluations")


def _axis(s: Series, name: str) -> tuple[Array, str]:
    """A coordinate is that of the start. An observed quantity has its last value."""
    if is_observed(s.result, name):
        return values(s, name, "end"), label(s.result, name)
    if name in s.result.scan:
        return values(s, name, "start"), scanned_label(s.result, name)
    if name in STORED:
        return _colour(s, name)
    return values(s, name, "start"), f"{label(s.result, name)} at the start"


def _colour(s: Series, name: str) -> tuple[Array, str]:
    result = s.result
    if is_invariant(result, name):
        errors = of_particles(s, f"particles/{name}_error") * factor(result, name)
        return errors, error_label(result, name)
    if name in STORED and not is_observed(result, name):
        text = name.replace("_", " ")
        return of_particles(s, f"particles/{name}"), label(result, "t" * ("time" in name), text)
    at_end = name in COORDINATES and not is_observed(result, name)
    return values(s, name, "end"), label(result, name) + " at the end" * at_end


def particle_map(axes: Axes, group: list[Series], quantity: str, x: str, y: str) -> None:
    if len(group) > 1:
        raise PlotError("one panel shows the map of one method and file; choose a method")
    s = group[0]
    free = [name for name in s.result.free if name not in (x, y)]
    x, y = x or (free or ["x"])[0], y or (free[(not x) :] or ["y"])[0]
    (xs, x_label), (ys, y_label) = _axis(s, x), _axis(s, y)
    fates = of_particles(s, "particles/fate")
    size = float(np.clip(40_000 / len(fates), 0.3, 30))
    dots: dict[str, Any] = {"s": size, "linewidths": 0, "rasterized": len(fates) > 5000}
    if quantity == "fate":
        ends = [key.removeprefix("ends.") for key in s.result.keys if key.startswith("ends.")]
        for fate, name in enumerate([*FATES, *ends]):
            if (shown := fates == fate).any():
                colour = FATE_COLOURS[fate] if fate < len(FATE_COLOURS) else f"C{fate}"
                text = f"{name} ({shown.sum()})"
                axes.scatter(xs[shown], ys[shown], color=colour, label=text, **dots)
        if axes.collections:
            below: dict[str, Any] = {
                "loc": "upper center",
                "bbox_to_anchor": (0.5, -0.14),
                "frameon": False,
            }
            axes.legend(ncols=3, fontsize="small", markerscale=(30 / size) ** 0.5, **below)
    else:
        colours, text = _colour(s, quantity)
        if np.isfinite(colours).any():
            scale = LogNorm() if spans_decades(colours) else None
            drawn = axes.scatter(xs, ys, c=colours, norm=scale, **dots)
            axes.figure.colorbar(drawn, ax=axes, label=text)
        else:
            say(axes, "not defined")
    for name, set_scale in ((x, axes.set_xscale), (y, axes.set_yscale)):
        if name in s.result.scan and is_geometric(s.result.scan[name]):
            set_scale("log")
    finish(
        axes, x_label, y_label, s.label + " (with doubts)" * bool(s.result.doubted(s.method).any())
    )
