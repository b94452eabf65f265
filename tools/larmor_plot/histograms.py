"""The panel of a histogram that the run has counted."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from .quantities import label
from .result import PlotError, Series
from .style import finish, say


def histogram(axes: Axes, group: list[Series], name: str) -> None:
    """One of one quantity is drawn against time, and one of two at the last row."""
    s = group[0]
    known = s.result.names_in("histograms")
    name = name or next(iter(known), "")
    if name not in known:
        there = f"; there are {', '.join(known)}" if known else "; add one under [histograms]"
        raise PlotError(f"{s.result.path} has no histogram {name}".rstrip() + there)
    if len(group) > 1:
        raise PlotError("one panel shows the histogram of one method and file; choose a method")
    stored = s.result.file[f"{s.method}/histograms/{name}"]
    path = f"{s.method}/histograms/{name}/counts"
    parts = [stored[edges] for edges in ("edges", "edges2") if edges in stored]
    edges, labels = [p[...] for p in parts], [label(s.result, p.attrs["long_name"]) for p in parts]
    title = s.label
    if len(parts) == 2:
        counts = s.result.read(path, -1)
        title += f", at t = {s.time[-1]:g}" + " s" * s.result.has_units
        if all(text.endswith("(m)") for text in labels):
            axes.set_aspect("equal")
    else:
        counts = s.result[path]
        between = np.concatenate([s.time[:1], (s.time[1:] + s.time[:-1]) / 2, s.time[-1:]])
        edges, labels = [between, *edges], [label(s.result, "t"), *labels]
        axes.ticklabel_format(scilimits=(-3, 4), useMathText=True)
    if not (counts > 0).any():
        say(axes, "nobody within its range")
    else:
        # On a logarithmic scale heavy tails show.
        scale = LogNorm(1, max(np.nanmax(counts), 10))
        mesh = axes.pcolormesh(*edges, np.ma.masked_equal(counts.T, 0), norm=scale, rasterized=True)
        axes.figure.colorbar(mesh, ax=axes, label="particles in a bin")
    finish(axes, labels[0], labels[1], title)
    axes.grid(False)
