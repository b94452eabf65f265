"""The panel of a histogram that the run has counted or summed."""

import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm, Normalize

from .quantities import label
from .result import Array, PlotError, Series
from .style import finish, say


def _content(s: Series, name: str) -> str:
    """What a bin holds, in words."""
    counts = s.result.file[f"{s.method}/histograms/{name}/counts"]
    return str(counts.attrs.get("long_name", "particles in a bin"))


def _axes_of(s: Series, name: str) -> tuple[list[Array], list[str]]:
    stored = s.result.file[f"{s.method}/histograms/{name}"]
    parts = [stored[edges] for edges in ("edges", "edges2") if edges in stored]
    return [p[...] for p in parts], [label(s.result, p.attrs["long_name"]) for p in parts]


def _is_profile(s: Series, name: str) -> bool:
    """Whether it has one axis, and adds up as time goes on."""
    grows = re.search(r"(over time| at the wall| at \w+)$", _content(s, name))
    return bool(grows) and len(_axes_of(s, name)[0]) == 1


def _at_last_row(s: Series) -> str:
    return f"{s.label}, at t = {s.time[-1]:g}" + " s" * s.result.has_units


def _profiles(axes: Axes, s: Series, names: list[str]) -> None:
    for name in names:
        edges, labels = _axes_of(s, name)
        counts = s.result.read(f"{s.method}/histograms/{name}/counts", -1)
        axes.stairs(counts, edges[0], label=name if len(names) > 1 else None, linewidth=1.2)
    contents = {_content(s, name) for name in names}
    finish(
        axes, labels[0], contents.pop() if len(contents) == 1 else "sum in a bin", _at_last_row(s)
    )


def _scale_for(counts: Array, is_summed: bool) -> Normalize:
    """On a logarithmic scale heavy tails show."""
    if (counts < 0).any():
        return CenteredNorm()
    most = np.nanmax(counts)
    if not is_summed:
        return LogNorm(1, max(most, 10))
    return LogNorm(np.clip(counts[counts > 0].min(), 1e-4 * most, most / 10), most)


def _cells(axes: Axes, s: Series, name: str) -> None:
    path, (edges, labels), title = (
        f"{s.method}/histograms/{name}/counts",
        _axes_of(s, name),
        s.label,
    )
    if len(edges) == 2:
        counts, title = s.result.read(path, -1), _at_last_row(s)
        if all(text.endswith("(m)") for text in labels):
            axes.set_aspect("equal")
    else:
        counts = s.result[path]
        between = np.concatenate([s.time[:1], (s.time[1:] + s.time[:-1]) / 2, s.time[-1:]])
        edges, labels = [between, *edges], [label(s.result, "t"), *labels]
        axes.ticklabel_format(scilimits=(-3, 4), useMathText=True)
    if not (np.abs(counts) > 0).any():
        say(axes, "nobody within its range")
    else:
        scale = _scale_for(counts, not re.match(r"particles (in|at) ", _content(s, name)))
        colours = "RdBu_r" if isinstance(scale, CenteredNorm) else None
        shown = np.ma.masked_equal(counts.T, 0)
        mesh = axes.pcolormesh(*edges, shown, norm=scale, cmap=colours, rasterized=True)
        axes.figure.colorbar(mesh, ax=axes, label=_content(s, name))
    finish(axes, labels[0], labels[1], title)
    axes.grid(False)


def histogram(axes: Axes, group: list[Series], wanted: str) -> None:
    """One of the living is drawn against time, unless it has two axes. Others show the last row."""
    s = group[0]
    known = s.result.names_in("histograms")
    names = wanted.replace(",", " ").split() or known[:1] or [""]
    for name in (name for name in names if name not in known):
        there = f"; there are {', '.join(known)}" if known else "; add one under [histograms]"
        raise PlotError(f"{s.result.path} has no histogram {name}".rstrip() + there)
    if len(group) > 1:
        raise PlotError("one panel shows the histogram of one method and file; choose a method")
    if all(_is_profile(s, name) for name in names):
        _profiles(axes, s, names)
    elif len(names) > 1:
        raise PlotError("only histograms of one axis with at() or over(time) can share a panel")
    else:
        _cells(axes, s, names[0])
