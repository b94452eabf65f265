"""Panels of a column of the summary against the scanned names."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from .columns import Column
from .quantities import label
from .result import Array, PlotError, Result, Series, series_of
from .style import finish, line, say, shade

MOST_MARKED = 40  # points of a curve that get markers and error bars


def is_geometric(values: Array) -> bool:
    """Whether the values lie more evenly on a logarithmic axis."""
    values = np.unique(values)
    if len(values) < 3 or values[0] <= 0 or values[-1] < 5 * values[0]:
        return False
    gaps = [np.diff(values), np.diff(np.log(values))]
    return bool(np.std(gaps[1]) / np.mean(gaps[1]) < np.std(gaps[0]) / np.mean(gaps[0]))


def spans_decades(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and known.min() > 0 and known.max() > 30 * known.min())


def scanned_label(result: Result, name: str) -> str:
    is_step = result.keys.get("run.step", "").strip() == name
    return label(result, "t", f"step {label(result, name)}") if is_step else label(result, name)


def _along(s: Series, x: str) -> Array:
    return s.result.scanned(x) if x in s.result.scan else Column(x).of(s)


def _curve(axes: Axes, s: Series, column: Column, x: Array) -> None:
    """A figure has bars of two standard errors, and a share its 95% interval."""
    order = np.argsort(x)
    x, y = x[order], column.of(s)[order]
    marked, doubted = len(x) <= MOST_MARKED, int(s.result.doubted(s.method).sum())
    name = s.label + f" (doubts at {doubted} of {len(x)})" * (doubted > 0)
    axes.plot(x, y, label=name, marker="o", markersize=4 if marked else 1.5, **line(s))
    if column.beside("_error").is_in(s.result):
        error = 2 * column.beside("_error").of(s)[order]
        bounds = [y - error, y + error]
    elif column.beside("_low").is_in(s.result):
        bounds = [column.beside(end).of(s)[order] for end in ("_low", "_high")]
    else:
        return
    if marked:
        bars = np.abs(np.array(bounds) - y)
        axes.errorbar(x, y, bars, fmt="none", color=line(s)["color"], capsize=2, linewidth=1)
    else:
        axes.fill_between(x, bounds[0], bounds[1], **shade(s, 0.2))


def _curves(axes: Axes, group: list[Series], column: Column, x: str) -> None:
    """One for each method and for each value of the other names."""
    first = group[0].result
    along = x if x in first.free else first.free[0]
    results = {id(s.result): s.result for s in group}.values()
    views = [view for result in results for view in result.points(but=along)]
    if len(views) > MOST_MARKED:
        raise PlotError(f"that would be {len(views)} curves; choose some with --at NAME=VALUE")
    curves = series_of(views, [s.method for s in group])
    for s in curves:
        if s.result.free != [along]:
            raise PlotError(f"{s.result.path} has no scanned name '{along}'")
        _curve(axes, s, column, _along(s, x))
    figures = np.concatenate([column.of(s) for s in curves])
    if is_geometric(np.concatenate([_along(s, x) for s in curves[:1]])):
        axes.set_xscale("log")
    else:
        axes.locator_params(axis="x", nbins=5)
    if spans_decades(figures) and "share" not in column.name:
        axes.set_yscale("log")
    if not np.isfinite(figures).any():
        say(axes, "no point bears this figure")
    title = ", with two standard errors" * column.beside("_error").is_in(first)
    title += ", with its 95% interval" * column.beside("_low").is_in(first)
    x_label = scanned_label(first, x) if x in first.scan else Column(x).label(first)
    finish(axes, x_label, column.label(first), column.name + title)


def _edges(values: Array) -> Array:
    if is_geometric(values):
        return np.exp(_even_edges(np.log(values)))
    return _even_edges(values)


def _even_edges(values: Array) -> Array:
    if len(values) == 1:
        return np.asarray(values + np.array([-0.5, 0.5]) * (abs(values[0]) or 1))
    middles = (values[1:] + values[:-1]) / 2
    return np.concatenate([[2 * values[0] - middles[0]], middles, [2 * values[-1] - middles[-1]]])


def _map(axes: Axes, s: Series, column: Column, x: str, y: str) -> None:
    result, figures = s.result, column.of(s)
    if sorted(result.free) != sorted([x, y]):
        raise PlotError(f"a map of this scan has the axes {' and '.join(result.free)}")
    figures = figures.T if result.free == [x, y] else figures
    (xs, columns), (ys, rows) = (np.unique(result.scan[n], return_index=True) for n in (x, y))
    if np.isfinite(figures).any():
        scale = LogNorm() if spans_decades(figures) else None
        cells = np.ma.masked_invalid(figures[np.ix_(rows, columns)])
        mesh = axes.pcolormesh(_edges(xs), _edges(ys), cells, norm=scale, rasterized=True)
        axes.figure.colorbar(mesh, ax=axes, label=column.label(result))
        axes.set_xscale("log" if is_geometric(xs) else "linear")
        axes.set_yscale("log" if is_geometric(ys) else "linear")
    else:
        say(axes, "no point bears this figure")
    doubted = int(result.doubted(s.method).sum())
    title = s.label + f" (doubts at {doubted} of {figures.size} points)" * (doubted > 0)
    finish(axes, scanned_label(result, x), scanned_label(result, y), title)
    axes.grid(False)


def is_map(result: Result, x: str, y: str) -> bool:
    return len(result.free) == 2 and bool(y or not x)


def scan(axes: Axes, group: list[Series], name: str, x: str = "", y: str = "") -> None:
    result, column = group[0].result, Column.typed(name)
    for s in group:
        if not s.result.free:
            raise PlotError(f"{s.result.path} has no scanned name to plot against; see [scan]")
    if is_map(result, x, y):
        if len(group) > 1:
            raise PlotError("one panel shows the map of one method and file; choose a method")
        others = [free for free in result.free if free not in (x, y)]
        _map(axes, group[0], column, x or others[0], y or others[-1])
    elif y or (len(result.free) > 2 and not x):
        names = ", ".join(result.free)
        raise PlotError(
            f"a map needs two names, and there are {names}; give -x, or --at NAME=VALUE"
        )
    else:
        _curves(axes, group, column, x or result.free[0])
