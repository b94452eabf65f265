"""Reading a result file, finished or not."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
FORMAT_VERSION = 1


class PlotError(Exception):
    """A file or a request that cannot be plotted; the message says why."""


class Result:
    """It stays the same file even if a running job replaces the one at `path`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise PlotError(f"{path}: no such file")
        try:
            self.file = h5py.File(path, "r", locking=False)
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
        self.time = self["time"]

    def __getitem__(self, name: str) -> Array:
        return self.read(name, np.s_[...])

    def read(self, name: str, part: Any) -> Array:
        if name not in self.file:
            why = ": E has no known potential" if "energy" in name else ""
            raise PlotError(f"{self.path} has no /{name}{why}")
        return np.asarray(self.file[name][part], dtype=np.float64)

    def has(self, quantity: str) -> bool:
        return f"{self.methods[0]}/{quantity}_error" in self.file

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
    dashes: str = "-"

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


def series_of(results: list[Result], methods: list[str] | None = None) -> list[Series]:
    """Methods are told apart by colour, and files by their dashes."""
    known = [method for result in results for method in result.methods]
    for method in methods or []:
        if method not in known:
            raise PlotError(f"no method '{method}'; there are {', '.join(dict.fromkeys(known))}")
    stems = [result.path.stem for result in results]
    names = stems if len(set(stems)) == len(stems) else [str(r.path) for r in results]
    return [
        Series(
            result,
            method,
            f"{names[i]}: {method}" if len(results) > 1 else method,
            ("-", "--", ":", "-.")[i % 4],
        )
        for i, result in enumerate(results)
        for method in result.methods
        if not methods or method in methods
    ]
