"""Whole pages, put together from panels."""

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import histories, orbits, scaling
from .result import Result, Series
from .style import legend, page

Panel = Callable[[Axes, list[Series], str], None]

PANELS: dict[str, Panel] = {
    "bands": histories.bands,
    "tracks": histories.tracks,
    "windows": histories.windows,
    "spread": histories.spread,
    "survival": histories.survival,
    "distribution": histories.distribution,
    "orbit": orbits.in_space,
    "across": orbits.across,
}


def _describe(result: Result) -> str:
    count = f"{result.particles} particle{'s' * (result.particles != 1)}"
    state = "" if result.complete else ", unfinished"
    return f"{result.path.name}: {count} to t = {result.time[-1]:g}{state}"


def panels(group: list[Series], kinds: list[tuple[str, str]]) -> Figure:
    """A page with a panel for each (kind, quantity)."""
    columns = min(len(kinds), 3) if len(kinds) != 4 else 2
    rows = -(-len(kinds) // columns)
    figure = page(rows, columns) if len(kinds) > 1 else page(1, 1, 6.4, 4.4)
    for i, (kind, quantity) in enumerate(kinds):
        axes = figure.add_subplot(
            rows, columns, i + 1, projection="3d" if kind == "orbit" else None
        )
        PANELS[kind](axes, group, quantity)
        if i == 0 or kind == "spread":
            legend(axes)
    titles = dict.fromkeys(_describe(s.result) for s in group)
    figure.suptitle("\n".join(titles), fontsize="medium", parse_math=False)
    return figure


def overview(group: list[Series]) -> Figure:
    """Six panels, chosen by what the results hold."""
    results = [s.result for s in group]
    main = "energy" if all(r.has("energy") for r in results) else "moment"
    kinds = [("windows", "moment")] if main == "energy" else []
    if max(r.particles for r in results) > 1:
        kinds = [
            ("bands", main),
            ("spread", main),
            ("distribution", main),
            *kinds,
            ("survival", ""),
        ]
        views = ["across"]
    else:
        kinds = [("windows", main), *kinds]
        views = ["orbit", "across"]
    if all(len(r.file["track"]) for r in results):
        kinds += [(view, "") for view in views]
    return panels(group, kinds)


def scaling_page(results: list[Result]) -> Figure:
    figure = page(1, 2)
    speed_up, efficiency = (figure.add_subplot(1, 2, i) for i in (1, 2))
    scaling.draw(speed_up, efficiency, results)
    legend(speed_up)
    return figure
