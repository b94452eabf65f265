"""Panels of the ensemble's statistics. `quantity` is energy, moment or an observed name."""

import numpy as np
from matplotlib.axes import Axes

from .losses import interval
from .quantities import error_label, factor, is_invariant, label, of_particles, statistic, values
from .result import Array, Series
from .style import GUIDE, finish, line, say, shade

MOST_TRACKS = 8


def _finish_history(axes: Axes, group: list[Series], quantity: str, title: str) -> None:
    finish(axes, label(group[0].result, "t"), error_label(group[0].result, quantity), title)
    axes.ticklabel_format(scilimits=(-3, 4), useMathText=True)
    if not any(np.isfinite(statistic(s, quantity, "q50")).any() for s in group):
        say(axes, "not defined, or nobody alive")


def bands(axes: Axes, group: list[Series], quantity: str) -> None:
    for s in group:
        q05, q25, q50, q75, q95 = (statistic(s, quantity, f"q{p:02}") for p in (5, 25, 50, 75, 95))
        axes.fill_between(s.time, q05, q95, **shade(s, 0.13))
        axes.fill_between(s.time, q25, q75, **shade(s, 0.28))
        axes.plot(s.time, q50, label=s.label, **line(s))
    _finish_history(axes, group, quantity, "median, 25-75% and 5-95% of survivors")


def tracks(axes: Axes, group: list[Series], quantity: str) -> None:
    for s in group:
        s.tracks("position", 1)
        shown = values(s, quantity, "tracks", MOST_TRACKS)
        shown = shown - shown[0] if is_invariant(s.result, quantity) else shown
        lines = axes.plot(s.time, shown, **line(s) | {"linewidth": 0.6})
        lines[0].set_label(s.label)
    result = group[0].result
    finish(axes, label(result, "t"), error_label(result, quantity), "single particles")
    axes.ticklabel_format(scilimits=(-3, 4), useMathText=True)


def windows(axes: Axes, group: list[Series], quantity: str) -> None:
    """An observed quantity has no probes, and shows the mean and the range at the rows."""
    prefix = "window_" if is_invariant(group[0].result, quantity) else ""
    for s in group:
        low, mean, high = (statistic(s, quantity, prefix + k) for k in ("min", "mean", "max"))
        axes.fill_between(s.time, low, high, step="pre" if prefix else None, **shade(s, 0.22))
        axes.plot(s.time, mean, label=s.label, **line(s))
    _finish_history(axes, group, quantity, "mean and envelope" + " between rows" * bool(prefix))


def width_of(s: Series, quantity: str) -> Array:
    """The interquartile range, which a few blow-ups do not move."""
    return statistic(s, quantity, "q75") - statistic(s, quantity, "q25")


def spread(axes: Axes, group: list[Series], quantity: str) -> None:
    top, end = 0.0, 0.0
    for s in group:
        width, elapsed = width_of(s, quantity), np.abs(s.time)
        shown = (elapsed > 0) & (width > 0)
        if shown.any():
            axes.loglog(elapsed[shown], width[shown], label=s.label, **line(s))
            top, end = max((top, end), (width[shown][-1], elapsed[shown][-1]))
    if top > 0:
        times = np.array([max(end / 1000, axes.dataLim.x0), end])
        axes.plot(times, 3 * top * np.sqrt(times / end), label=r"$\sqrt{t}$", **GUIDE)
    else:
        say(axes, "no spread")
    result = group[0].result
    name = label(result, quantity, f"interquartile range of {quantity}")
    finish(axes, label(result, "t"), name, "growth of the spread")


def survival(axes: Axes, group: list[Series], quantity: str = "") -> None:
    for s in group:
        share = 100 * s["alive"] / s.result.particles
        band = interval(s["alive"], s.result.particles)
        axes.fill_between(s.time, *band, step="post", **shade(s, 0.2))
        axes.plot(s.time, share, label=s.label, drawstyle="steps-post", **line(s))
    axes.set_ylim(min(axes.get_ylim()[0], 90), 100 + 0.04 * (100 - min(axes.get_ylim()[0], 90)))
    axes.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)
    finish(
        axes, label(group[0].result, "t"), "particles alive (%)", "survival, with its 95% interval"
    )


def last_values(s: Series, quantity: str) -> Array:
    """Of the survivors, where they are finite."""
    if is_invariant(s.result, quantity):
        found = of_particles(s, f"particles/{quantity}_error") * factor(s.result, quantity)
    else:
        found = values(s, quantity, "end")
    return np.asarray(found[(of_particles(s, "particles/fate") == 0) & np.isfinite(found)])


def distribution(axes: Axes, group: list[Series], quantity: str) -> None:
    samples = [last_values(s, quantity) for s in group]
    pooled = np.concatenate(samples)
    title = "survivors at the last step"
    if pooled.size == 0:
        say(axes, "not defined, or nobody alive")
    else:
        # Blow-ups give heavy tails, which are heaped into the outer bins.
        low, high = np.quantile(pooled, [0.002, 0.998], method="nearest")
        pad = max(0.02 * (high - low), 1e-12 * abs(low)) or 1e-16
        count = int(np.clip(3 * np.sqrt(max(map(len, samples))), 9, 100))
        edges = np.linspace(low - pad, high + pad, count + 1)
        for s, errors in zip(group, samples, strict=True):
            counts = np.histogram(np.clip(errors, low, high), edges)[0]
            axes.stairs(counts, edges, label=s.label, **line(s))
        title += "\n(tails in the end bins)" if low > pooled.min() or high < pooled.max() else ""
    axes.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)
    finish(axes, error_label(group[0].result, quantity), "particles", title)
