"""Panels of the share of particles that is lost."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .quantities import label, of_particles, values
from .result import Array, Series
from .style import finish, line, shade


def interval(lost: Any, total: Any) -> tuple[Array, Array]:
    """Wilson's 95% interval, in per cent."""
    z = 1.959964
    middle, half = lost + z * z / 2, z * np.sqrt(lost * (total - lost) / total + z * z / 4)
    return 100 * (middle - half) / (total + z * z), 100 * (middle + half) / (total + z * z)


def _against_time(axes: Axes, s: Series) -> None:
    """From the times of the hits, where all of them are at hand; or else from the rows."""
    times, lost = s.time, s["lost"]
    if f"{s.method}/particles/hit_time" in s.result.file:
        hits = np.sort(np.abs(values(s, "t", "hits")[of_particles(s, "particles/fate") == 4]))
        hits = hits[np.isfinite(hits)]
        if len(hits) == lost[-1]:
            some = hits[np.linspace(0, len(hits) - 1, min(len(hits), 1000), dtype=int)]
            times = np.concatenate([[0], some, [max(abs(s.time[-1]), *some[-1:], 0)]])
            times, lost = times * np.sign(s.time[-1]), np.searchsorted(hits, times, "right") * 1.0
    total = s.result.particles
    axes.fill_between(times, *interval(lost, total), step="post", **shade(s, 0.2))
    axes.plot(times, 100 * lost / total, label=s.label, drawstyle="steps-post", **line(s))


def _against_start(axes: Axes, group: list[Series], name: str) -> None:
    starts = [values(s, name, "start") for s in group]
    pooled = np.concatenate(starts)
    count = int(np.clip(np.sqrt(min(map(len, starts))) / 2, 4, 40))
    edges = np.histogram_bin_edges(pooled[np.isfinite(pooled)], count)
    for s, start in zip(group, starts, strict=True):
        total = np.histogram(start, edges)[0] * 1.0
        total[total == 0] = np.nan
        lost = np.histogram(start[of_particles(s, "particles/fate") == 4], edges)[0]
        low, high = interval(lost, total)
        axes.stairs(high, edges, baseline=low, fill=True, **shade(s, 0.2))
        axes.stairs(100 * lost / total, edges, baseline=None, label=s.label, **line(s))


def losses(axes: Axes, group: list[Series], against: str) -> None:
    result = group[0].result
    if against == "t":
        for s in group:
            _against_time(axes, s)
    else:
        _against_start(axes, group, against)
    name = label(result, against, "" if against == "t" else f"{against} at the start")
    finish(axes, name, "particles lost (%)", "losses, with their 95% interval")
    axes.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)
    axes.locator_params(axis="x", nbins=6)
