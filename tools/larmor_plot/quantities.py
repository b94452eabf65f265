"""Quantities by name: their values, their units and their labels."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .result import Array, PlotError, Result, Series

MOST_PARTICLES = 5_000_000  # that are read; more would change no pixel
INVARIANTS = {"energy": "H", "moment": "I"}
ASKED_FOR = {
    "position_error": "position error",
    "velocity_error": "velocity error",
    "lyapunov": "Lyapunov exponent",
}
# Each is a function of the position or of the velocity.
COORDINATES: dict[str, tuple[str, Callable[[Array], Any]]] = {
    "x": ("position", lambda p: p[..., 0]),
    "y": ("position", lambda p: p[..., 1]),
    "z": ("position", lambda p: p[..., 2]),
    "R": ("position", lambda p: np.hypot(p[..., 0], p[..., 1])),
    "phi": ("position", lambda p: np.arctan2(p[..., 1], p[..., 0])),
    "vx": ("velocity", lambda v: v[..., 0]),
    "vy": ("velocity", lambda v: v[..., 1]),
    "vz": ("velocity", lambda v: v[..., 2]),
    "speed": ("velocity", lambda v: np.linalg.norm(v, axis=-1)),
}
UNITS = {
    "s": "t",
    "1/s": "lyapunov",
    "m": "position_error x y z R hypot(x,y) sqrt(x^2+y^2)",
    "m/s": "velocity_error vx vy vz speed v_par v_perp",
    "T": "B Bx By Bz",
    "Wb/rad": "psi",
    "rad": "phi atan2(y,x)",
}
SYMBOLS = {"t": "time $t$", "phi": r"$\varphi$", "vx": "$v_x$", "vy": "$v_y$", "vz": "$v_z$"}
# Where the position, the velocity and the time of each kind of point stand.
PLACES = {
    "tracks": ("tracks/position", "tracks/velocity", ""),
    "start": ("/initial/position", "/initial/velocity", ""),
    "end": ("particles/position", "particles/velocity", ""),
    "hits": ("particles/hit_position", "", "particles/hit_time"),
    "section": ("section/position", "section/velocity", "section/time"),
}


def is_observed(result: Result, name: str) -> bool:
    return name in result.names_in("observed")


def group_of(result: Result, name: str) -> str:
    """Of the statistics of an observed quantity, or of one that a key asks for; or else empty."""
    if is_observed(result, name):
        return f"observed/{name}"
    return name if name in ASKED_FOR else ""


def is_invariant(result: Result, name: str) -> bool:
    return name in INVARIANTS and not is_observed(result, name)


def factor(result: Result, name: str) -> float:
    """From stored values to those that are shown."""
    if result.scan and result.has_units and name == "moment" and not result.free:
        return float(result["restart/points/moment_in_eV_per_T"])
    attribute = {"energy": "energy_in_eV", "moment": "moment_in_eV_per_T"}
    return float(result.file.attrs.get(attribute[name], 1)) if is_invariant(result, name) else 1


def unit_of(result: Result, formula: str) -> str:
    """Only of a formula that is one known quantity, or its value at the start."""
    if not result.has_units:
        return ""
    if is_invariant(result, formula):
        return "eV" if formula == "energy" else "eV/T"
    formula = result.keys.get(f"observe.{formula}", formula)
    formula = "".join(result.keys.get(f"constants.{formula}", formula).split())
    formula = re.sub(r"^start\((.*)\)$", r"\1", formula)
    return next((unit for unit, names in UNITS.items() if formula in names.split()), "")


def label(result: Result, name: str, text: str = "") -> str:
    unit = unit_of(result, name)
    text = text or (ASKED_FOR | SYMBOLS).get(name) or (f"${name}$" if len(name) == 1 else name)
    return f"{text} ({unit})" if unit else text


def error_label(result: Result, name: str) -> str:
    """Of what has statistics: the error of an invariant, or an observed quantity itself."""
    if not is_invariant(result, name):
        return label(result, name)
    word, symbol = "change" if result.file.attrs.get("unsteady") else "error", INVARIANTS[name]
    return label(result, name, f"{name} {word} ${symbol} - {symbol}(0)$")


def statistic(s: Series, name: str, which: str) -> Array:
    if is_invariant(s.result, name):
        return s[f"{name}_error/{which}"] * factor(s.result, name)
    if not group_of(s.result, name):
        known = ", ".join([*INVARIANTS, *s.result.names_in("observed")])
        raise PlotError(f"no statistics of '{name}'; there are {known}. Add it under [observe]")
    return s[f"{group_of(s.result, name)}/{which}"]


def of_particles(s: Series, path: str) -> Array:
    """Those of all points, one after another."""
    path = path if path.startswith("/") else f"{s.method}/{path}"
    found, free = s.result.read(path, np.s_[:MOST_PARTICLES]), len(s.result.free)
    return found.reshape(-1, *found.shape[free + 1 :]) if free else found


def words_of(formula: str) -> list[str]:
    """The names in a formula, but for those of functions."""
    return re.findall(r"\b[^\W\d]\w*\b(?!\s*\()", formula)


def _is_constant(result: Result, name: str) -> bool:
    """For one particle, which may have drawn it."""
    formula = result.keys.get(f"constants.{name}")
    if formula is None:
        return name == "pi" or name in result.scan
    return all(word != name and _is_constant(result, word) for word in words_of(formula))


def _is_of_start(s: Series, name: str) -> bool:
    """Whether an observed quantity keeps its first value."""
    rest = s.result.keys.get(f"observe.{name}", "")
    for _ in range(rest.count("(")):
        rest = re.sub(
            r"\w*\([^()]*\)",
            lambda m: "" if m[0].startswith("start(") else m[0][m[0].index("(") + 1 : -1],
            rest,
        )
    return all(_is_constant(s.result, word) for word in words_of(rest))


def values(s: Series, name: str, place: str, most: int = MOST_PARTICLES) -> Array:
    """At a kind of point. Tracks have a column each, and so have their crossings."""

    def read(path: str) -> Array:
        if place == "tracks":
            return s.result.read(f"{s.method}/{path}", np.s_[:, :most])
        return of_particles(s, path).swapaxes(0, 1) if place == "section" else of_particles(s, path)

    paths = dict(zip(("position", "velocity", "t"), PLACES[place], strict=True))
    observed = is_observed(s.result, name)
    if observed and place in ("tracks", "end"):
        return read(f"observed/{name}/{'tracks' if place == 'tracks' else 'particles'}")
    if name in ASKED_FOR and place == "end":
        return read(f"{name}/particles")
    if observed and place != "section" and _is_of_start(s, name):
        return read(f"observed/{name}/particles")
    if name in s.result.scan and place in ("start", "end", "hits"):
        return np.repeat(s.result.scanned(name), min(s.result.particles, MOST_PARTICLES))
    if name in COORDINATES and paths[COORDINATES[name][0]]:
        return np.asarray(COORDINATES[name][1](read(paths[COORDINATES[name][0]])))
    if name == "t" and place == "tracks":
        return np.broadcast_to(s.time[:, None], read(paths["position"]).shape[:2])
    if name == "t" and paths["t"]:
        return read(paths["t"])
    if is_invariant(s.result, name) and place in ("tracks", "start"):
        path = f"tracks/{name}" if place == "tracks" else f"/restart/{s.method}/{name}_at_start"
        return read(path) * factor(s.result, name)
    example = "v_par/hypot(v_par, v_perp)" if name == "pitch" else "FORMULA"
    remedy = {
        "start": f", or under [observe] write {name} = start({example})",
        "section": "",
        "hits": "",
    }.get(place, ", or add it under [observe]")
    known = [n for n, (part, _) in COORDINATES.items() if paths[part]]
    raise PlotError(
        f"'{name}' is not known for the {place}; take one of {', '.join(known)}{remedy}"
    )
