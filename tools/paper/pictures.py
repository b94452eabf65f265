"""The paper's figures."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from experiments import DRIFT_EPSILONS, ORDER_EXPONENTS, ORDER_STEPS, Study
from larmor_plot import histories, orbits
from larmor_plot.result import Series
from larmor_plot.style import COLOURS, GUIDE, finish, legend, line, page, save, shade
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from measure import relative_errors, series, slow_drift
from PIL import Image

THREE = ("boris", "boris-modified", "filtered")


def time_scales(study: Study) -> Figure:
    figure = page(1, 3, height=4)
    for i, (name, end) in enumerate((("gyration", r"\pi/2"), ("drift-exact", r"5/\epsilon"))):
        space = figure.add_subplot(1, 3, i + 1, projection="3d")
        orbits.in_space(space, [series(study, name, "reference")])
        space.set_title(rf"$t \leq {end}$, $\epsilon = 0.1$", fontsize="medium")
    axes, s = figure.add_subplot(1, 3, 3), series(study, "invariants", "reference")
    axes.plot(s.time, s["tracks/energy"][:, 0], label="energy $H$", **line(s))
    low, high = s["moment_range/min"], s["moment_range/max"]
    axes.fill_between(s.time, low, high, label="magnetic moment $I$", **shade(s, 0.45))
    axes.set_ylim(0, 1.7)
    finish(axes, "time $t$", "$H$ and $I$", r"$t \leq \epsilon^{-4}$")
    legend(axes)
    return figure


def order(study: Study) -> Figure:
    figure = page(3, 3, height=2.7)
    grid = figure.subplots(3, 3, sharex=True, sharey="col")
    epsilons = [2.0**-j for j in ORDER_EXPONENTS]
    for row, method in zip(grid, THREE, strict=True):
        for steps, marker in zip(ORDER_STEPS, "osD^", strict=True):
            errors = np.array([relative_errors(study, method, j, steps) for j in ORDER_EXPONENTS])
            for axes, column in zip(row, errors.T, strict=True):
                look = {"color": COLOURS[method], "marker": marker, "ms": 4, "lw": 0.8}
                axes.loglog(epsilons, column, label=rf"$h = \pi/{2 * steps}$", **look)
        for axes, name in zip(row, ("x", r"v_\parallel", r"v_\perp"), strict=True):
            finish(axes, r"$\epsilon$", f"relative error in ${name}$", method)
    legend(grid[0][0])
    return figure


def drift(study: Study) -> Figure:
    figure = page(3, 3, 3.6, 3.2)
    grid = figure.subplots(3, 3, sharex=True, sharey=True)
    for row, method in zip(grid, THREE, strict=True):
        for axes, epsilon in zip(row, DRIFT_EPSILONS, strict=True):
            s = series(study, f"drift-{epsilon:g}", method)
            x, y, _ = s["tracks/position"][:, 0].T
            axes.plot(x, y, ".", color=COLOURS[method], markersize=2.5, label="samples")
            axes.plot(*slow_drift(s, epsilon).T, color="k", linewidth=0.7, label="slow equation")
            axes.set_aspect("equal")
            axes.locator_params(nbins=4)
            finish(axes, "$x$", "$y$", rf"{method}, $\epsilon = {epsilon:g}$")
    legend(grid[0][0])
    return figure


def _moment(axes: Axes, s: Series) -> None:
    low, high = s["moment_range/min"], s["moment_range/max"]
    axes.fill_between(s.time, low, high, step="pre", **shade(s, 0.5))
    axes.ticklabel_format(scilimits=(-3, 4))
    finish(axes, "time $t$", "magnetic moment $I$", f"{s.method}: envelope")


def _long_runs(study: Study, name: str, methods: tuple[str, ...], means: bool = False) -> Figure:
    columns = 3 if means else 2
    figure = page(len(methods), columns, 12.6 / columns, 2.5)
    grid = figure.subplots(len(methods), columns, sharex=True, sharey="col" if means else "none")
    for row, method in zip(grid, methods, strict=True):
        s = series(study, name, method)
        histories.windows(row[0], [s], "energy")
        row[0].set_title(f"{method}: mean and envelope", fontsize="medium")
        _moment(row[-1], s)
        if means:
            row[1].plot(s.time[1:], s["energy_error/window_mean"][1:], **line(s))
            finish(row[1], "time $t$", "mean energy error", f"{method}: the mean alone")
    return figure


def ensemble(study: Study) -> Figure:
    figure = page(2, 3)
    grid = figure.subplots(2, 3)
    for row, method in zip(grid, ("boris", "variational"), strict=True):
        s = series(study, f"walk-{method}", method)
        histories.bands(row[0], [s], "energy")
        tracks = s["tracks/energy"]
        row[0].plot(s.time, tracks - tracks[0], **line(s) | {"linewidth": 0.3})
        row[0].set_xscale("log")
        row[0].set_xlim(100, s.time[-1])
        row[0].set_ylim(-10, 40)
        row[0].set_title(f"{method}, {s.result.particles} particles", fontsize="medium")
        histories.spread(row[1], [s], "energy")
        row[1].set(xlim=(100, s.time[-1]), ylim=(1e-3, 100))
        histories.survival(row[2], [s])
        row[2].axhline(100, **GUIDE)
        legend(row[1])
    return figure


PICTURES: dict[str, Callable[[Study], Figure]] = {
    "figure-2.1": time_scales,
    "figure-5.1": order,
    "figure-6.1": drift,
    "figure-7.1": lambda study: _long_runs(study, "given", ("boris", "variational", "filtered")),
    "figure-7.2": lambda study: _long_runs(
        study, "modified", ("boris-modified", "variational-modified"), means=True
    ),
    "ensemble": ensemble,
    "corrected": lambda study: _long_runs(
        study, "given", ("filtered", "filtered-corrected"), means=True
    ),
}


def draw_all(study: Study) -> list[Path]:
    paths = [study.folder / f"{name}.png" for name in PICTURES]
    for path, draw in zip(paths, PICTURES.values(), strict=True):
        save(draw(study), path, dpi=85)
        with Image.open(path) as image:  # a palette keeps the files small enough for the manual
            small = image.convert("RGB").quantize(200, Image.Quantize.MAXCOVERAGE)
        small.save(path, optimize=True)
    return paths
