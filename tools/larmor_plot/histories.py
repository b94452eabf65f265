"""Panels of the ensemble's statistics. `quantity` is energy or moment."""

import numpy as np
from matplotlib.axes import Axes

from .result import Series
from .style import ERROR_LABELS, GUIDE, finish, line, say, shade

MOST_TRACKS = 8
MOST_PARTICLES = 5_000_000  # read for a histogram; more would change no pixel


def _finish_history(axes: Axes, group: list[Series], quantity: str, title: str) -> None:
    finish(axes, "time $t$", ERROR_LABELS[quantity], title)
    axes.ticklabel_format(scilimits=(-3, 4))
    if not any(np.isfinite(s[f"{quantity}_error/q50"]).any() for s in group):
        say(axes, "not defined, or nobody alive")


def bands(axes: Axes, group: list[Series], quantity: str) -> None:
    for s in group:
        q05, q25, q50, q75, q95 = (s[f"{quantity}_error/q{p:02}"] for p in (5, 25, 50, 75, 95))
        axes.fill_between(s.time, q05, q95, **shade(s, 0.13))
        axes.fill_between(s.time, q25, q75, **shade(s, 0.28))
        axes.plot(s.time, q50, label=s.label, **line(s))
    _finish_history(axes, group, quantity, "median, 25-75% and 5-95% of survivors")


def tracks(axes: Axes, group: list[Series], quantity: str) -> None:
    for s in group:
        values = s.tracks(quantity, MOST_TRACKS)
        lines = axes.plot(s.time, values - values[0], **line(s) | {"linewidth": 0.6})
        lines[0].set_label(s.label)
    _finish_history(axes, group, quantity, "single particles")


def windows(axes: Axes, group: list[Series], quantity: str) -> None:
    for s in group:
        low, mean, high = (s[f"{quantity}_error/window_{k}"] for k in ("min", "mean", "max"))
        axes.fill_between(s.time, low, high, step="pre", **shade(s, 0.22))
        axes.plot(s.time, mean, label=s.label, **line(s))
    _finish_history(axes, group, quantity, "mean and envelope between rows")


def spread(axes: Axes, group: list[Series], quantity: str) -> None:
    """The interquartile range, which a few blow-ups do not move."""
    top, end = 0.0, 0.0
    for s in group:
        width = s[f"{quantity}_error/q75"] - s[f"{quantity}_error/q25"]
        shown = (s.time > 0) & (width > 0)
        if shown.any():
            axes.loglog(s.time[shown], width[shown], label=s.label, **line(s))
            top, end = max((top, end), (width[shown][-1], s.time[shown][-1]))
    if top > 0:
        times = np.array([max(end / 1000, axes.dataLim.x0), end])
        axes.plot(times, 3 * top * np.sqrt(times / end), label=r"$\sqrt{t}$", **GUIDE)
    else:
        say(axes, "no spread")
    finish(axes, "time $t$", f"interquartile range of {quantity}", "growth of the spread")


def survival(axes: Axes, group: list[Series], quantity: str = "") -> None:
    for s in group:
        share = 100 * s["alive"] / s.result.particles
        axes.plot(s.time, share, label=s.label, drawstyle="steps-post", **line(s))
    axes.set_ylim(min(axes.get_ylim()[0], 90), 100 + 0.04 * (100 - min(axes.get_ylim()[0], 90)))
    axes.ticklabel_format(axis="x", scilimits=(-3, 4))
    finish(axes, "time $t$", "particles alive (%)", "survival")


def distribution(axes: Axes, group: list[Series], quantity: str) -> None:
    samples = []
    for s in group:
        part = np.s_[:MOST_PARTICLES]
        errors = s.result.read(f"{s.method}/particles/{quantity}_error", part)
        alive = s.result.read(f"{s.method}/particles/fate", part) == 0
        samples.append(errors[alive & np.isfinite(errors)])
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
        title += " (tails in the end bins)" if low > pooled.min() or high < pooled.max() else ""
    axes.ticklabel_format(axis="x", scilimits=(-3, 4))
    finish(axes, ERROR_LABELS[quantity], "particles", title)
