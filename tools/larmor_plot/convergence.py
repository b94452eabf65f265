"""The panel of the error against the step, from results that differ in their step."""

import numpy as np
from matplotlib.axes import Axes

from .quantities import is_invariant, label, of_particles, statistic, values
from .result import Array, PlotError, Series
from .style import colour, finish

MARKERS = "so^Dv"
VECTORS = {"position": "x", "velocity": "vx"}  # and a quantity with the same unit


def step_of(s: Series) -> float:
    return abs(float(s.time[-1] / s.result["step"][-1]))


def _ends(s: Series, quantity: str) -> Array:
    if quantity in VECTORS:
        found = of_particles(s, f"particles/{quantity}")
    else:
        found = values(s, quantity, "end")[:, None]
    return np.where(of_particles(s, "particles/fate")[:, None] == 0, found, np.nan)


def _distance(a: Series, b: Series, quantity: str) -> float:
    """The root mean square over the particles that are alive in both."""
    both = f"{a.result.path} and {b.result.path}"
    if not np.isclose(a.time[-1], b.time[-1], rtol=1e-11, atol=0):
        raise PlotError(f"{both} end at different times, {a.time[-1]:.12g} and {b.time[-1]:.12g}")
    for path in ("/initial/position", "/initial/velocity"):
        if not np.array_equal(of_particles(a, path), of_particles(b, path)):
            raise PlotError(f"{both} do not start from the same particles")
    squares = np.sum((_ends(a, quantity) - _ends(b, quantity)) ** 2, axis=1)
    return float(np.sqrt(np.nanmean(squares))) if np.isfinite(squares).any() else np.nan


def errors_of(runs: list[Series], truth: Series | None, quantity: str) -> Array:
    """Without a truth, each run is compared with that of the next shorter step."""
    if is_invariant(runs[0].result, quantity):
        return np.array([statistic(s, quantity, "rms")[-1] for s in runs])
    pairs = zip(runs, [truth] * len(runs) if truth else runs[1:], strict=False)
    return np.array([_distance(s, other, quantity) for s, other in pairs])


def convergence(axes: Axes, group: list[Series], quantity: str) -> None:
    truth = next((s for s in group if s.method == "reference"), None)
    fields = {
        str(sorted(i for i in s.result.keys.items() if i[0].startswith(("field", "const"))))
        for s in group
    }
    if len(fields) > 1:
        raise PlotError("convergence needs results of one field, and these differ in theirs")
    for method in dict.fromkeys(s.method for s in group if s.method != "reference"):
        runs = sorted((s for s in group if s.method == method), key=step_of, reverse=True)
        errors = errors_of(runs, truth, quantity)
        steps, errors = (
            np.array([step_of(s) for s in runs])[: len(errors)][errors > 0],
            errors[errors > 0],
        )
        if len(set(steps)) < 2:
            continue
        order, offset = np.polyfit(np.log(steps), np.log(errors), 1)
        name = f"{method}, order {order:.2f}"
        marker = MARKERS[len(axes.lines) // 2 % len(MARKERS)]  # open, since errors may coincide
        axes.loglog(steps, errors, marker, color=colour(method), fillstyle="none", label=name)
        axes.loglog(steps, np.exp(offset) * steps**order, color=colour(method), linewidth=0.8)
    if not axes.lines:
        raise PlotError("convergence needs a method at three steps, or at two and `reference`")
    ticks = sorted({step_of(s) for s in group if s.method != "reference"})
    ticks = [t for t in ticks[:: -(-len(ticks) // 7)] if t >= axes.get_xlim()[0]]
    axes.set_xticks(ticks, [f"{t:.3g}" for t in ticks])
    axes.set_xticks([], minor=True)
    result = group[0].result
    title = "against the reference" if truth else "against the next shorter step"
    finish(
        axes,
        label(result, "t", "step $h$"),
        label(result, VECTORS.get(quantity, quantity), f"rms error of the last {quantity}"),
        "convergence" + f" {title}" * (not is_invariant(result, quantity)),
    )
