"""Reading, summarising and plotting results. Large packages are imported when they are needed."""

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from .command import FilePath, InputError, ask, operand

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from xarray import Dataset, DataTree

Source = Union[FilePath, "DataTree"]
LOADED_BYTES = 1 << 28  # a larger result is read as it is used


def paths_of(files: Source | Iterable[Source]) -> list[str]:
    several: Any = (
        [files] if isinstance(files, str | os.PathLike) or hasattr(files, "encoding") else files
    )
    paths = [
        getattr(f, "root", f).encoding["source"] if hasattr(f, "children") else f for f in several
    ]
    if not paths:
        raise InputError("there are no files")
    return [os.fspath(path) for path in paths]


def _with_own_times(groups: dict[str, "Dataset"]) -> dict[str, "Dataset"]:
    """A tree hands an index down to all groups, where that of `time` would hide `section/time`.

    So each group gets the times itself, and the root and the methods keep them without an index.
    """
    times = groups["/"]["time"].variable
    own = dict(groups)
    for name, group in groups.items():
        if "time" in group.dims:
            group = group.assign_coords(time=times)
            own[name] = group.drop_indexes("time") if name.count("/") == 1 else group
    return own


def open(path: FilePath) -> "DataTree":
    """A result, finished or not, as a tree with named axes.

    A quantity of yours that has the name of an axis, such as `time`, gets a _ after its name.
    """
    import xarray
    from larmor_plot.result import PlotError, Result

    try:
        Result(Path(path))
    except PlotError as error:
        raise InputError(str(error)) from None
    small = os.path.getsize(path) <= LOADED_BYTES
    source = io.BytesIO(Path(path).read_bytes()) if small else os.path.abspath(path)
    groups = xarray.open_groups(source, engine="h5netcdf", phony_dims="sort")
    axes = set(groups["/"].coords)
    if any("crossing" in group.dims for group in groups.values()):
        groups = _with_own_times(groups)
    tree: DataTree = xarray.DataTree.from_dict(
        {
            "/".join(part + "_" * (part in axes) for part in name.split("/")): group
            for name, group in groups.items()
        }
    )
    if small:
        tree.load()
    tree.encoding["source"] = os.path.abspath(path)
    return tree


def summary(files: Source | Iterable[Source], quantity: str | None = None) -> "DataFrame":
    """The columns of `larmor summary --csv` and `file`, with a row for each file, point and method.

    The drift, spread and diffusion are those of the observed `quantity`, or else of the energy.
    """
    import pandas

    tables, texts = [], {"doubts": str, "refused": str}
    options = ["--csv", f"--quantity={quantity}"] if quantity else ["--csv"]
    for path in paths_of(files):
        text = io.StringIO(ask("summary", operand(path), *options).stdout)
        table = pandas.read_csv(text, dtype=texts)
        tables.append(table.assign(file=path))
    return pandas.concat(tables, ignore_index=True).fillna(dict.fromkeys(texts, ""))


def plot(
    files: Source | Iterable[Source],
    kind: str = "bands",
    ax: "Axes | None" = None,
    *,
    quantity: str | None = None,
    x: str | None = None,
    y: str | None = None,
    methods: str | Sequence[str] | None = None,
    size: tuple[float, float] | None = None,
    output: FilePath | None = None,
    at: Mapping[str, float] | None = None,
    **look: Any,
) -> "Axes":
    """Draws results into `ax`, or into a new figure of `size` inches, and returns the axes.

    The kinds and quantities are those of `larmor-plot --help`. Several files are compared. `look`
    may hold title, xlabel, ylabel, xlim, ylim, xscale and yscale. The figure is saved if `output`
    is given. Of a figure with several panels, the first is returned. `at` chooses the points of a
    scan that are nearest to its values, as in {"h": 0.01}.
    """
    from larmor_plot import figures, style
    from larmor_plot.result import PlotError, Result

    try:
        results = [Result(Path(path)) for path in paths_of(files)]
        request = figures.Request(kind, quantity, x, y, methods, size, look, at or {})
        if ax is None:
            from matplotlib import pyplot

            figure = pyplot.figure(layout="constrained")
            try:
                ax = figures.draw(figure, results, request).axes[0]
            finally:
                if ax is None or output is not None:
                    pyplot.close(figure)
        else:
            figures.draw_into(ax, results, request)
        if output is not None:
            style.save(ax.figure.figure, Path(output))
    except PlotError as error:
        raise InputError(str(error)) from None
    return ax
