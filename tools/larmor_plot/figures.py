"""Whole pages, put together from panels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import histories, moments, orbits, scaling, scans
from .columns import Column
from .convergence import convergence
from .histograms import histogram
from .load import load
from .losses import losses
from .maps import particle_map
from .quantities import statistic
from .result import PlotError, Result, Series, series_of
from .style import legend, page

Panel = Callable[..., None]
Choice = tuple[str, ...]  # a kind of panel, and the names of its quantities

# These suit any result.
PANELS: dict[str, Panel] = {
    "bands": histories.bands,
    "tracks": histories.tracks,
    "windows": histories.windows,
    "spread": histories.spread,
    "mean": moments.mean,
    "variance": moments.variance,
    "survival": histories.survival,
    "distribution": histories.distribution,
    "orbit": orbits.in_space,
    "across": orbits.across,
}
# These have quantities of their own, unless others are asked for.
SPECIAL: dict[str, tuple[Panel, Choice]] = {
    "plane": (orbits.in_plane, ("R", "z")),
    "section": (orbits.section, ("R", "z")),
    "hits": (orbits.hits, ("R", "z")),
    "losses": (losses, ("t",)),
    "histogram": (histogram, ("",)),
    "load": (load, ("",)),
}
# These take a scan whole. Each has its usual quantity, and then the options that it takes.
OVER_POINTS: dict[str, tuple[Panel, str, str]] = {
    "convergence": (convergence, "position", "x"),
    "scan": (scans.scan, "energy_largest", "xy"),
    "map": (particle_map, "fate", "xy"),
}
KINDS = ["overview", *PANELS, *SPECIAL, *OVER_POINTS, "scaling"]
LOOKS = ("title", "xlabel", "ylabel", "xscale", "yscale", "xlim", "ylim")
MOST_PANELS = 6
MOST_POINTS = 7  # of a scan, which other kinds draw as they would several files


@dataclass(frozen=True)
class Request:
    kind: str = "overview"
    quantity: str | None = None
    x: str | None = None
    y: str | None = None
    methods: str | Sequence[str] | None = None
    size: Sequence[float] | None = None  # in inches
    look: Mapping[str, Any] = field(default_factory=dict)
    at: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise PlotError(f"no kind '{self.kind}'; there are {', '.join(KINDS)}")
        for name in self.look.keys() - LOOKS:
            raise PlotError(f"no option '{name}'; there are {', '.join(LOOKS)}")
        if self.size is not None and not (
            len(self.size) == 2 and all(0 < s < 200 for s in self.size)
        ):
            raise PlotError("the size is a width and a height in inches")
        takes = {"orbit": "xy", "plane": "xy", "section": "xy", "hits": "xy", "losses": "x"}
        takes |= {kind: row[2] for kind, row in OVER_POINTS.items()}
        for name in "xy":
            if getattr(self, name) and name not in takes.get(self.kind, ""):
                raise PlotError(f"a plot of kind {self.kind} has no choice of {name}")

    def group(self, results: list[Result]) -> list[Series]:
        names = self.methods if isinstance(self.methods, str) else " ".join(self.methods or ())
        chosen = names.replace(",", " ").split()
        if len({result.file.attrs.get("species") is None for result in results}) > 1:
            raise PlotError("results with a species and without one have different units")
        results = [result.near(self.at) if result.scan else result for result in results]
        if self.at and not any(result.scan for result in results):
            raise PlotError("--at chooses points of a scan, and there is none")
        if self.kind not in (*OVER_POINTS, "overview", "scaling"):
            results = [point for result in results for point in _some_points(result)]
        group = series_of(results, chosen)
        if not chosen and (self.quantity or "").endswith(("position_error", "velocity_error")):
            return [s for s in group if s.method != s.result.file.attrs.get("compare_with")]
        return group

    def choice(self) -> Choice:
        kind = "plane" if self.kind == "orbit" and (self.x or self.y) else self.kind
        if kind in PANELS:
            return (kind, self.quantity or "energy")
        if kind in OVER_POINTS:
            _, quantity, options = OVER_POINTS[kind]
            return (kind, self.quantity or quantity, *(getattr(self, o) or "" for o in options))
        usual = SPECIAL[kind][1]
        if len(usual) == 2:
            return (kind, self.x or usual[0], self.y or usual[1])
        return (kind, self.x or self.quantity or usual[0])


def _some_points(result: Result) -> list[Result]:
    points = result.points()
    places = np.linspace(0, len(points) - 1, min(len(points), MOST_POINTS))
    return [points[round(place)] for place in places]


def _describe(result: Result) -> str:
    count = f"{result.particles} particle{'s' * (result.particles != 1)}"
    times = result.time[..., -1]
    count += f" at each of {times.size} points" * bool(result.free)
    count += "".join(f", {n} = {result.keys[f'constants.{n}']}," for n in result.chosen)
    end = f"t = {times.flat[np.argmax(np.nan_to_num(np.abs(times)))]:g}" + " s" * result.has_units
    return f"{result.path.name}: {count} to {end}" + ", unfinished" * (not result.complete)


def _one_at_a_time(group: list[Series], choice: Choice) -> bool:
    """Whether a panel has room for one method and file only."""
    if choice[0] == "scan":
        return scans.is_map(group[0].result, *choice[2:])
    return choice[0] in ("histogram", "map", "load")


def _fill(axes: Axes, group: list[Series], choice: Choice, with_legend: bool = True) -> None:
    kind = choice[0]
    (PANELS.get(kind) or (SPECIAL.get(kind) or OVER_POINTS[kind])[0])(axes, group, *choice[1:])
    if with_legend:
        legend(axes)


def _lay_out(figure: Figure, parts: list[tuple[list[Series], Choice]]) -> None:
    columns = min(len(parts), 3) if len(parts) != 4 else 2
    rows = -(-len(parts) // columns)
    figure.set_size_inches((4.2 * columns, 3.2 * rows) if len(parts) > 1 else (6.4, 4.4))
    for i, (group, choice) in enumerate(parts):
        projection = "3d" if choice[0] == "orbit" else None
        axes = figure.add_subplot(rows, columns, i + 1, projection=projection)
        _fill(axes, group, choice, i == 0 or choice[0] == "spread")


def panels(group: list[Series], kinds: Sequence[Choice], figure: Figure | None = None) -> Figure:
    """A page with a panel for each choice, under the names of the files."""
    figure = figure or page(1, 1)
    _lay_out(figure, [(group[:1] if _one_at_a_time(group, c) else group, c) for c in kinds])
    titles = dict.fromkeys(_describe(s.result) for s in group)
    figure.suptitle("\n".join(titles), fontsize="medium", parse_math=False)
    return figure


def _telling(group: list[Series], quantity: str | None) -> list[Choice]:
    """The panels that have something to show, the most telling first."""

    def everywhere(path: str) -> bool:
        return all(f"{s.method}/{path}" in s.result.file for s in group)

    def somewhere(test: Callable[[Series], Any]) -> bool:
        return any(np.any(test(s)) for s in group)

    def varies(name: str) -> bool:
        known = everywhere(f"{name}_error") or everywhere(f"observed/{name}")
        return known and somewhere(lambda s: statistic(s, name, "rms")[1:] > 0)

    first = group[0].result
    names = [quantity] if quantity else ["energy", *first.names_in("observed"), "moment"]
    names = [name for name in names if name == quantity or varies(name)]
    many, in_device = first.particles > 1, bool({"equilibrium", "surfaces"} & set(first.file))
    tracked = all(len(s.result.file["track"]) for s in group)
    lost = somewhere(lambda s: s["lost"])
    main = names[0] if names else ""
    spreads = bool(main) and somewhere(lambda s: histories.width_of(s, main)[-1] > 0)
    crossed = everywhere("section") and somewhere(lambda s: s["section/count"])
    offers: list[tuple[Any, Choice]] = [
        (main, ("bands" if many else "windows", main)),
        (everywhere("lyapunov"), ("bands", "lyapunov")),
        (crossed, ("section", "R", "z")),
        (lost and many, ("losses", "t")),
        (lost and many and everywhere("particles/hit_time"), ("hits", "R", "z")),
        (first.names_in("histograms"), ("histogram", "")),
        (tracked, ("plane", "R", "z") if in_device else ("across", "")),
        (spreads, ("spread", main)),
        (spreads, ("distribution", main)),
        (many and somewhere(lambda s: s["blown_up"]), ("survival", "")),
        (tracked and not many, ("orbit", "")),
        *((not many or n != "moment", ("bands" if many else "windows", n)) for n in names[1:]),
    ]
    return [choice for shown, choice in offers if shown][:MOST_PANELS] or [("survival", "")]


def _telling_columns(group: list[Series], quantity: str | None) -> list[Choice]:
    """Of a scan: the figures that differ from 0 somewhere, and D if many points have it."""
    first, of = group[0].result, f":{quantity}" if quantity else ""
    ends = [key.replace("ends.", "ended.") for key in first.keys if key.startswith("ends.")]
    offers = ["energy_largest", "position_error", "lyapunov", "blown_up_share", "lost_share"]
    offers += [*ends, f"diffusion{of}"]
    shares = {name: max(np.mean(Column.typed(name).of(s) > 0) for s in group) for name in offers}
    shown = [name for name in offers if shares[name] > 0.25 * name.startswith("diffusion")]
    return [("scan", name, "", "") for name in shown[:MOST_PANELS] or ["alive"]]


def overview(
    group: list[Series], figure: Figure | None = None, quantity: str | None = None
) -> Figure:
    telling = _telling_columns if group[0].result.free else _telling
    return panels(group, telling(group, quantity), figure)


def scaling_page(results: list[Result], figure: Figure | None = None) -> Figure:
    figure = figure or page(1, 2)
    figure.set_size_inches(8.4, 3.1)
    speed_up, efficiency = (figure.add_subplot(1, 2, i) for i in (1, 2))
    scaling.draw(speed_up, efficiency, results)
    legend(speed_up)
    return figure


def _dress(axes: Axes, look: Mapping[str, Any]) -> None:
    """Scales come before limits, since a new scale finds its own."""
    try:
        for name in (name for name in LOOKS if look.get(name) is not None):
            getattr(axes, f"set_{name}")(look[name])
    except ValueError as error:
        raise PlotError(f"{name}: {error}") from error


def draw_into(axes: Axes, results: list[Result], request: Request) -> None:
    if request.kind in ("overview", "scaling"):
        raise PlotError(f"{request.kind} has several panels, and needs a figure of its own")
    choice = request.choice()
    if choice[0] == "orbit" and axes.name != "3d":
        choice = ("plane", "x", "y")
    _fill(axes, request.group(results), choice)
    if not all(result.complete for result in results):
        axes.set_title(f"{axes.get_title()} (unfinished)", fontsize="medium")
    _dress(axes, request.look)


def _parts(group: list[Series], choice: Choice) -> list[tuple[list[Series], Choice]]:
    """A scan has a panel for each column that is named."""
    names = choice[1].split(",") if choice[0] == "scan" else [choice[1]]
    groups = [[s] for s in group] if _one_at_a_time(group, choice) else [group]
    return [(g, (choice[0], name.strip(), *choice[2:])) for name in names for g in groups]


def draw(figure: Figure, results: list[Result], request: Request) -> Figure:
    """Fills an empty figure. With several panels, a title is that of the whole."""
    group, look = request.group(results), dict(request.look)
    if request.kind == "overview":
        overview(group, figure, request.quantity)
    elif request.kind == "scaling":
        scaling_page(results, figure)
    elif len(parts := _parts(group, request.choice())) > 1:
        _lay_out(figure, parts)
    else:
        figure.set_size_inches(6.4, 4.4)
        in_space = request.choice()[0] == "orbit"
        draw_into(figure.add_subplot(projection="3d" if in_space else None), results, request)
        look = {}
    if (title := look.pop("title", None)) is not None:
        figure.suptitle(title, parse_math=True)
    for axes in figure.axes:
        _dress(axes, look if axes.get_label() != "<colorbar>" else {})
    if request.size is not None:
        figure.set_size_inches(request.size[0], request.size[1])
    return figure
