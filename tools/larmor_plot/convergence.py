"""The panel of the error against the step, a scanned name or the time taken."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes

from .quantities import is_invariant, label, of_particles, statistic, values, words_of
from .result import DASHES, Array, PlotError, Result, Series
from .scans import scanned_label
from .style import colour, finish

MARKERS = "so^Dv"
VECTORS = {"position": "x", "velocity": "vx"}  # and a quantity with the same unit


def step_of(s: Series) -> float:
    return abs(float(s.time[-1] / s.result.steps[-1]))


def work_of(s: Series) -> Array:
    """At each point: the evaluations of an adaptive method, or the steps of another."""
    if f"{s.method}/particles/evaluations" in s.result.file:
        return np.asarray(np.nansum(s["particles/evaluations"], axis=-1))
    fates, last = s["particles/fate"], s.result.steps[..., -1:]
    return np.asarray(np.where(fates == 0, last, s["particles/end_step"].clip(0)).sum(axis=-1))


def seconds_of(s: Series) -> float:
    """The points of a scan share lanes, so each gets a share of the time by its work."""
    result = s.result
    seconds = float(result.provenance.get(f"method_seconds.{s.method}", np.nan))
    if not seconds > 0:
        raise PlotError(f"{result.path} does not hold the time that {s.method} took; run it anew")
    key = f"work of {s.method}"
    if key not in result.cache:
        result.cache[key] = work_of(Series(result.cache.get("owner", result), s.method, ""))
    return seconds * float(result.cache[key][result.index] / result.cache[key].sum())


def _place_of(s: Series, x: str) -> float:
    if x in s.result.scan:
        return float(s.result.scanned(x))
    if x not in ("", "step", "seconds"):
        known = ", ".join(["step", "seconds", *s.result.scan])
        raise PlotError(f"convergence cannot be plotted against '{x}'; there are {known}")
    return seconds_of(s) if x == "seconds" else step_of(s)


def _problem(result: Result) -> dict[str, str]:
    """The keys of the field, and the constants that they and the starts hold."""
    keys = result.keys
    found = {key: keys[key] for key in keys if key.startswith("field.")}
    formulas = [keys[key] for key in keys if key.startswith(("field.", "ensemble."))]
    for formula in formulas:
        for key in (f"constants.{word}" for word in words_of(formula)):
            if key in keys and key not in found:
                found[key] = keys[key]
                formulas.append(keys[key])
    return {key: "".join(value.split()) for key, value in found.items()}


def _ends(s: Series, quantity: str) -> Array:
    if quantity in VECTORS:
        found = of_particles(s, f"particles/{quantity}")
    else:
        found = values(s, quantity, "end")[:, None]
    return np.where(of_particles(s, "particles/fate")[:, None] == 0, found, np.nan)


def _distance(a: Series, b: Series, quantity: str) -> float:
    """The root mean square over the particles that are alive in both."""
    both = f"{a.result.path} and {b.result.path}"
    both = f"two points of {a.result.path}" if a.result.file is b.result.file else both
    if _problem(a.result) != _problem(b.result):
        raise PlotError(f"convergence needs results of one field, and {both} differ in theirs")
    if not np.isclose(a.time[-1], b.time[-1], rtol=1e-11, atol=0):
        raise PlotError(
            f"{both} end at different times, {a.time[-1]:.12g} and {b.time[-1]:.12g}; take steps "
            "that divide end_time, or run `reference` beside the methods"
        )
    for path in ("/initial/position", "/initial/velocity"):
        if not np.array_equal(of_particles(a, path), of_particles(b, path)):
            raise PlotError(f"{both} do not start from the same particles")
    squares = np.sum((_ends(a, quantity) - _ends(b, quantity)) ** 2, axis=1)
    return float(np.sqrt(np.nanmean(squares))) if np.isfinite(squares).any() else np.nan


def _task(s: Series) -> tuple[str, str]:
    return str(sorted(_problem(s.result).items())), f"{s.time[-1]:.10g}"


def errors_of(runs: list[Series], references: list[Series], quantity: str) -> Array:
    """Against the most careful reference of each run's problem, or else the next finer run."""
    if is_invariant(runs[0].result, quantity):
        return np.array([statistic(s, quantity, "rms")[-1] for s in runs])
    if all(f"{s.method}/{quantity}_error" in s.result.file for s in runs) and not any(
        words_of(s.result.keys.get("run.tolerance", "")) for s in references
    ):
        return np.array([s[f"{quantity}_error/rms"][-1] for s in runs])
    if not references:
        return np.array([_distance(*pair, quantity) for pair in zip(runs, runs[1:], strict=False)])
    best = {_task(s): s for s in sorted(references, key=lambda s: float(work_of(s)))}
    return np.array([_distance(s, best.get(_task(s), references[0]), quantity) for s in runs])


def above_floor(places: Array, errors: Array) -> Array:
    """Which errors still fall, from the coarsest run on.

    Those within a factor 10 of the least count only if they keep to the line of the others.
    """
    x, y = np.log(places), np.log(errors)
    sure = np.logical_and.accumulate(errors > 10 * errors.min())
    if len(set(x[sure])) < 2:
        sure = np.arange(len(x)) < max(2, len(x) // 2)
    if len(set(x[sure])) < 2:
        return np.ones(len(x), dtype=bool)
    on_line = y < np.polyval(np.polyfit(x[sure], y[sure], 1), x) + np.log(1.5)
    return np.asarray(np.logical_and.accumulate(sure | on_line))


def _curves(group: list[Series], x: str) -> dict[tuple[str, str], list[Series]]:
    """By method and by the values of all scanned names but the one that refines the runs."""
    found = defaultdict(list)
    for s in group:
        result = s.result
        numerical = words_of(
            " ".join(result.keys.get(f"run.{k}", "") for k in ("step", "tolerance"))
        )
        names = sorted(result.free, key=lambda name: (name != x, name not in numerical))
        for point in result.points():
            others = "".join(f", {n} = {point.keys[f'constants.{n}']}" for n in names[1:])
            if not result.scan or not point.file[f"{s.method}/refused"][point.index]:
                found[s.method, others].append(Series(point, s.method, ""))
    return found


def _draw(axes: Axes, name: str, s: Series, places: Array, errors: Array, x: str) -> None:
    fitted = above_floor(places, errors)
    order, offset = np.polyfit(np.log(places[fitted]), np.log(errors[fitted]), 1)
    name += f", slope {order:.2f}" if x == "seconds" else f", order {order:.2f}"
    number = len(axes.lines) // 2
    marker = MARKERS[number % len(MARKERS)]  # open, since errors may coincide
    axes.loglog(places, errors, marker, color=colour(s), fillstyle="none", label=name)
    look = {"linestyle": DASHES[number // len(MARKERS) % len(DASHES)], "linewidth": 0.8}
    fit = np.exp(offset) * places[fitted] ** order
    axes.loglog(places[fitted], fit, color=colour(s), **look)


def convergence(axes: Axes, group: list[Series], quantity: str, x: str = "") -> None:
    result, curves = group[0].result, _curves(group, x)
    truth = result.file.attrs.get("compare_with", "reference")
    references = [s for (method, _), runs in curves.items() if method == truth for s in runs]
    tolerances = words_of(result.keys.get("run.tolerance", ""))
    x = x or next((name for name in result.free if name in tolerances), "")
    shown: set[float] = set()
    for (method, others), runs in curves.items():
        if method == truth and x in ("", "step"):
            continue
        runs.sort(key=lambda s: (float(work_of(s)) if x in tolerances else 0, -step_of(s)))
        errors = errors_of(runs, references, quantity)
        places = np.array([_place_of(s, x) for s in runs])[: len(errors)]
        known = (errors > 0) & (places > 0)
        places, errors = places[known], errors[known]
        if len(set(places)) < 2 or (method == truth and not set(tolerances) & {*result.scan}):
            continue
        if x not in ("", "step"):  # from the end at which the errors are large
            order = np.argsort(places)
            order = order[::-1] if errors[order[0]] < errors[order[-1]] else order
            places, errors = places[order], errors[order]
        _draw(axes, method + others, runs[0], places, errors, x)
        shown.update(places)
    if not axes.lines:
        raise PlotError("convergence needs a method at three steps, or at two and `reference`")
    if x != "seconds" and max(shown) < 30 * min(shown):
        ticks = sorted(shown)[:: -(-len(shown) // 7)]
        axes.set_xticks(ticks, [f"{t:.3g}" for t in ticks])
        axes.set_xticks([], minor=True)
    title = f"against {truth}" if references else "against the next finer run"
    x_label = "time taken (s)" if x == "seconds" else label(result, "t", "step $h$")
    finish(
        axes,
        scanned_label(result, x) if x in result.scan else x_label,
        label(result, VECTORS.get(quantity, quantity), f"rms error of the last {quantity}"),
        "convergence" + f" {title}" * (not is_invariant(result, quantity)),
    )
