"""Reading a result file, finished or not."""

import copy
import itertools
import re
import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from numpy.typing import NDArray

Array = NDArray[np.float64]
FORMAT_VERSION = 1
# Okabe and Ito's colour-blind-safe set.
FILE_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
DASHES = ["-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1))]


class PlotError(Exception):
    """A file or a request that cannot be plotted; the message says why."""


class Result:
    """It stays the same file even if a running job replaces the one at `path`.

    Of a scan it may be a view of some points. What it reads has an axis for each name that is free.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise PlotError(f"{path}: no such file")
        try:
            stream = path.open("rb")  # so HDF5 takes no lock
            weakref.finalize(self, stream.close)
            self.file = h5py.File(stream, "r")
        except OSError as error:
            raise PlotError(f"{path}: not an HDF5 file, or a damaged one") from error
        if self.file.attrs.get("format") != "larmor":
            raise PlotError(f"{path}: not a Larmor result")
        if self.file.attrs["format_version"] > FORMAT_VERSION:
            raise PlotError(f"{path}: its format is newer than this larmor-plot; upgrade")
        self.complete = bool(self.file.attrs["complete"])
        self.methods: list[str] = self.file.attrs["methods"].split(",")
        self.provenance: dict[str, Any] = dict(self.file["provenance"].attrs)
        self.particles = len(self.file["particle"])
        self.has_units = "species" in self.file.attrs
        self.scan: dict[str, Array] = {name: self.file["scan"][name][...] for name in self._names()}
        self.chosen: dict[str, int] = {}
        self.cache: dict[str, Any] = {}  # which all views share

    def _names(self) -> list[str]:
        """Of the scan, in the order of its axes."""
        listed = self.file["restart/measures"][()].decode() if "scan" in self.file else ""
        return [line.split("/")[1] for line in listed.split() if line.startswith("scan/")]

    @property
    def free(self) -> list[str]:
        return [name for name in self.scan if name not in self.chosen]

    @property
    def index(self) -> tuple[int | slice, ...]:
        return tuple(self.chosen.get(name, slice(None)) for name in self.scan)

    def view(self, chosen: Mapping[str, int]) -> "Result":
        other = copy.copy(self)
        other.chosen = self.chosen | dict(chosen)
        other.__dict__.pop("keys", None)
        other.cache["owner"] = self.cache.get("owner", self)  # which keeps the file open
        return other

    def near(self, at: Mapping[str, float]) -> "Result":
        for name in at.keys() - self.scan.keys():
            known = f"; it has {', '.join(self.scan)}" * bool(self.scan)
            raise PlotError(f"{self.path} has no scanned name '{name}'{known}")
        return self.view({n: int(np.argmin(np.abs(self.scan[n] - at[n]))) for n in at})

    def points(self, but: str = "") -> list["Result"]:
        """A view for each combination of the free names, but for one that stays free."""
        names = [name for name in self.free if name != but]
        places = itertools.product(*(range(len(self.scan[name])) for name in names))
        return [self.view(dict(zip(names, place, strict=True))) for place in places]

    def scanned(self, name: str) -> Array:
        """Its value at each point."""
        grids = np.meshgrid(*self.scan.values(), indexing="ij")
        return np.asarray(grids[list(self.scan).index(name)][self.index])

    def doubted(self, method: str) -> NDArray[np.bool_]:
        """Whether each point has a doubt that was not expected."""
        if f"{method}/doubts" not in self.file:
            return np.zeros((), dtype=bool)
        counts, expected = self[f"{method}/doubts/count"], self.file.attrs.get("expected_doubts", 0)
        counted = (int(expected) >> np.arange(counts.shape[-1])) % 2 == 0
        return np.asarray((counts[..., counted] > 0).any(axis=-1))

    @property
    def time(self) -> Array:
        return self["row_time" if self.scan else "time"]

    @property
    def steps(self) -> Array:
        return self["row_step" if self.scan else "step"]

    def __getitem__(self, name: str) -> Array:
        return self.read(name, np.s_[...])

    def read(self, name: str, part: Any) -> Array:
        if name not in self.file:
            why = ": E has no known potential" if "energy" in name else ""
            why = "; set output.lyapunov" if "/lyapunov/" in name else why
            why = "; set run.compare_with" if re.search("(position|velocity)_error", name) else why
            raise PlotError(f"{self.path} has no /{name}{why}")
        index = () if name.startswith(("equilibrium/", "surfaces/")) else self.index
        return np.asarray(self.file[name][(*index, *np.index_exp[part])], dtype=np.float64)

    def has(self, quantity: str) -> bool:
        return f"{self.methods[0]}/{quantity}_error" in self.file

    def names_in(self, group: str) -> list[str]:
        """Of the observed quantities or of the histograms."""
        return list(self.file[self.methods[0]].get(group, ()))

    @cached_property
    def keys(self) -> dict[str, str]:
        """The input's values by SECTION.KEY, as they were typed. A chosen value is a constant."""
        if "keys" not in self.cache:
            self.cache["keys"] = (
                self._listed_keys() if "restart/keys" in self.file else self._typed()
            )
        chosen = {f"constants.{n}": f"{self.scan[n][i]:.6g}" for n, i in self.chosen.items()}
        return dict(self.cache["keys"]) | chosen

    def _listed_keys(self) -> dict[str, str]:
        lines = self.file["restart/keys"][()].decode(errors="replace").split("\n")
        return {
            key: value.strip() for key, _, value in (line.partition("=") for line in lines) if key
        }

    def _typed(self) -> dict[str, str]:
        """Results of release 1.1 and earlier have only the input's text."""
        found, section, key = {}, "", ""
        for line in self.file["input"][()].decode(errors="replace").splitlines():
            line = re.split("[#;]", line)[0].strip()
            if header := re.fullmatch(r"\[\s*(\w+)\s*\]", line):
                section = header[1].lower()
            elif entry := re.fullmatch(r"(\w+)\s*[=:]\s*(.*)", line):
                key = f"{section}.{entry[1]}"
                found[key] = entry[2]
            elif line and key:
                found[key] += f" {line}"
        return found

    @property
    def direction(self) -> Array:
        """The unit vector along B0, or 0."""
        return np.asarray(self.file.attrs["b"], dtype=np.float64)


@dataclass(frozen=True)
class Series:
    """One method of one result."""

    result: Result
    method: str
    label: str
    dashes: Any = "-"
    colour: str | None = None  # in place of the method's

    @property
    def time(self) -> Array:
        return self.result.time

    def __getitem__(self, name: str) -> Array:
        return self.result[f"{self.method}/{name}"]

    def tracks(self, name: str, most: int) -> Array:
        values = self.result.read(f"{self.method}/tracks/{name}", np.s_[:, :most])
        if values.shape[1] == 0:
            raise PlotError(f"{self.result.path} has no tracks; set output.tracks")
        return values


def _names_of(results: list[Result]) -> list[str]:
    """By the keys in which the inputs differ, if those are few and short; or else by file."""
    keys = dict.fromkeys(key for result in results for key in result.keys)
    differing = [
        key
        for key in keys
        if len({"".join(r.keys.get(key, "").split()) for r in results}) > 1
        and not key.startswith(("output.", "observe.", "histograms.", "run.methods"))
    ]
    if {"run.step", "run.steps"} <= set(differing):
        differing.remove("run.steps")
    by_key = [
        ", ".join(f"{key.split('.')[1]} = {r.keys.get(key, 'default')}" for key in differing)
        for r in results
    ]
    for names in (by_key, [result.path.stem for result in results]):
        distinct = {(name, m) for name, r in zip(names, results, strict=True) for m in r.methods}
        if len(distinct) == sum(len(r.methods) for r in results) and max(map(len, names)) <= 48:
            return names
    return [str(result.path) for result in results]


def _plain(method: str) -> str:
    return method.lower().replace("center", "centre")


def series_of(results: list[Result], methods: list[str] | None = None) -> list[Series]:
    """Methods have their own colours. Where files share a method, each file has one instead."""
    known = [method for result in results for method in result.methods]
    for method in methods or []:
        if _plain(method) not in map(_plain, known):
            raise PlotError(f"no method '{method}'; there are {', '.join(dict.fromkeys(known))}")
    shown = [method for method in known if not methods or _plain(method) in map(_plain, methods)]
    kinds, group = list(dict.fromkeys(shown)), []
    names = _names_of(results) if len(results) > 1 else [""]
    for i, (result, name) in enumerate(zip(results, names, strict=True)):
        name = name.replace("$", r"\$").lstrip("_")
        for method in (method for method in result.methods if method in shown):
            label = f"{name}: {method}" if name and len(kinds) > 1 else name or method
            if len(kinds) == len(shown):
                group.append(Series(result, method, label))
            else:
                dashes = DASHES[kinds.index(method) % len(DASHES)]
                group.append(Series(result, method, label, dashes, _file_colour(i, len(results))))
    return group


def _file_colour(number: int, count: int) -> str:
    if count <= len(FILE_COLOURS):
        return FILE_COLOURS[number]
    return to_hex(colormaps["viridis"](0.9 * number / (count - 1)))
