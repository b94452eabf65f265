"""One colour a method, and figures that need no display."""

from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .result import PlotError, Series

# Okabe and Ito's colour-blind-safe set, with Paul Tol's wine, olive, indigo, purple and green.
COLOURS = {
    "boris": "#D55E00",
    "boris-modified": "#E69F00",
    "variational": "#0072B2",
    "variational-modified": "#56B4E9",
    "filtered": "#009E73",
    "filtered-modified": "#882255",
    "filtered-corrected": "#CC79A7",
    "boris-synchronous": "#999933",
    "guiding-centre": "#332288",
    "guiding-centre-adaptive": "#AA4499",
    "splitting": "#117733",
    "reference": "#000000",
}
TYPED_COLOURS = ["#EE3377", "#33BBEE", "#8C564B", "#DDAA33", "#7F7F7F", "#44AA99", "#6633CC"]
GUIDE: dict[str, Any] = {"color": "0.35", "linestyle": ":", "linewidth": 1.2}
FORMATS = (".png", ".pdf", ".svg")


def colour(series: Series) -> str:
    """Typed methods take theirs in the order of the run."""
    typed = [method for method in series.result.methods if method not in COLOURS]
    known = dict(zip(typed, cycle(TYPED_COLOURS), strict=False)) | COLOURS
    return series.colour or known.get(series.method, "0.5")


def line(series: Series) -> dict[str, Any]:
    return {
        "color": colour(series),
        "linestyle": series.dashes,
        "linewidth": 1.2,
    }


def shade(series: Series, alpha: float) -> dict[str, Any]:
    return {"color": colour(series), "alpha": alpha, "linewidth": 0}


def page(rows: int, columns: int, width: float = 4.2, height: float = 3.1) -> Figure:
    return Figure(figsize=(width * columns, height * rows), layout="constrained")


def finish(axes: Axes, x: str, y: str, title: str = "") -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, fontsize="medium")
    axes.grid(alpha=0.25, linewidth=0.5)


def legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0] and not axes.get_legend():
        axes.legend(fontsize="small", markerscale=1.5, framealpha=0.8)


def say(axes: Axes, text: str) -> None:
    """In place of data that is not there."""
    axes.text(0.5, 0.5, text, ha="center", va="center", color="0.4", transform=axes.transAxes)


def save(figure: Figure, path: Path, dpi: int = 150) -> None:
    if path.suffix.lower() not in FORMATS:
        raise PlotError(f"{path}: the output must end in {', '.join(FORMATS)}")
    try:
        figure.savefig(path, dpi=dpi)
    except OSError as error:
        raise PlotError(f"{path}: cannot write: {error.strerror}") from error
    except ValueError as error:  # Matplotlib reads what stands between two $ as mathematics
        raise PlotError(f"{path}: cannot draw a title or label: {error}") from error
