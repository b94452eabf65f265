"""Panels of a quantity's mean and variance against time, with the summary's fitted lines."""

import numpy as np
from matplotlib.axes import Axes

from .columns import Column
from .quantities import error_label, factor, group_of, is_invariant, label, statistic
from .result import Array, Series
from .style import finish, line, shade


def _figure(s: Series, name: str, quantity: str) -> float:
    return float(Column(name, quantity).of(s))


def _draw(axes: Axes, s: Series, values: Array, error: Array, note: str) -> None:
    axes.fill_between(s.time, values - 2 * error, values + 2 * error, **shade(s, 0.2))
    axes.plot(s.time, values, label=s.label + note, **line(s))
    axes.ticklabel_format(scilimits=(-3, 4), useMathText=True)


def _draw_fit(axes: Axes, s: Series, values: Array, slope: float, begin: float) -> None:
    """It passes through the mean of the fitted rows, each weighted by its time."""
    time = s.time
    weights = np.abs(np.diff(time, prepend=time[0]))
    fitted = (np.abs(time) >= begin * (1 - 1e-12)) & np.isfinite(values)
    if np.isfinite(slope) and weights[fitted].any():
        t, value = (np.average(v[fitted], weights=weights[fitted]) for v in (time, values))
        axes.plot(time[fitted], value + slope * (time[fitted] - t), **line(s) | {"linestyle": "--"})


def mean(axes: Axes, group: list[Series], quantity: str) -> None:
    for s in group:
        values = statistic(s, quantity, "mean")
        error = statistic(s, quantity, "std") / np.sqrt(np.maximum(s["alive"] - 1, 1))
        drift, doubt = (_figure(s, name, quantity) for name in ("drift", "drift_error"))
        note = f", drift {drift:.2g} ± {doubt:.1g}" * bool(np.isfinite(doubt))
        _draw(axes, s, values, error, note)
        _draw_fit(axes, s, values, drift if note else np.nan, 0)
    result = group[0].result
    title = "mean of survivors, with two standard errors"
    finish(axes, label(result, "t"), error_label(result, quantity), title)


def _error_of_variance(s: Series, quantity: str, values: Array) -> Array:
    """From the scatter of independent batches; or else that of a normal distribution."""
    group = (
        f"{quantity}_error" if is_invariant(s.result, quantity) else group_of(s.result, quantity)
    )
    path = f"restart/{s.method}/{group}/batches"
    normal = np.asarray(values * np.sqrt(2 / np.maximum(s["alive"] - 1, 1)))
    if path not in s.result.file:
        return normal
    counts, means, variances, _ = np.split(s.result[path], 4, axis=1)
    with np.errstate(all="ignore"):
        centre = np.sum(counts * means, axis=1, keepdims=True) / counts.sum(axis=1, keepdims=True)
        squares = (variances + (means - centre) ** 2) * factor(s.result, quantity) ** 2
        error = np.std(squares, axis=1, ddof=1) / np.sqrt(counts.shape[1])
    return np.where((counts > 0).all(axis=1), error, normal)


def variance(axes: Axes, group: list[Series], quantity: str) -> None:
    for s in group:
        values = statistic(s, quantity, "std") ** 2
        D, doubt = (_figure(s, name, quantity) for name in ("diffusion", "diffusion_error"))
        note = f", D = {D:.3g} ± {doubt:.2g}" * bool(np.isfinite(D))
        _draw(axes, s, values, _error_of_variance(s, quantity, values), note)
        slope = 2 * D * np.sign(s.time[-1])
        _draw_fit(axes, s, values, slope, abs(_figure(s, "diffusion_fit_from", quantity)))
    result = group[0].result
    name = f"variance of {error_label(result, quantity)}"
    name += "²" * (name.endswith(")") and result.has_units)
    finish(axes, label(result, "t"), name, "variance of survivors, with two standard errors")
