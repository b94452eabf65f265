"""The figures of `larmor summary --csv`, so that a plot shows the summary's own fits."""

import csv
from dataclasses import dataclass

import numpy as np
from larmor.command import LarmorError, ask, operand

from .quantities import ASKED_FOR, factor, unit_of
from .result import Array, PlotError, Result, Series

TEXTS = ("method", "doubts", "refused")
# The power of the quantity's unit that a column has. Rates are per second too.
ENERGIES = ("energy_mean", "energy_std", "energy_rms", "energy_largest", "energy_scale")
RATES = {"drift": 1, "drift_error": 1, "diffusion": 2, "diffusion_error": 2}
TITLES = {
    "energy_largest": "largest energy error",
    "energy_rms": "rms energy error",
    "energy_std": "deviation of the energy error",
    "energy_mean": "mean energy error",
    "diffusion": "diffusion coefficient $D$",
    "blown_up_share": "share blown up",
    "blowup_time_median": "median time of blow-up",
    "lyapunov": "Lyapunov exponent",
    "position_error": "rms position error",
    "h": "step $h$",
}


def _table(result: Result, quantity: str) -> list[dict[str, str]]:
    key = f"summary of {quantity}"
    if key not in result.cache:
        try:
            options = [f"--quantity={quantity}"] * bool(quantity)
            said = ask("summary", operand(result.path), "--csv", *options)
        except LarmorError as error:
            raise PlotError(str(error)) from None
        result.cache[key] = list(csv.DictReader(said.stdout.splitlines()))
    rows: list[dict[str, str]] = result.cache[key]
    return rows


@dataclass(frozen=True)
class Column:
    """Its drift, spread and diffusion are those of an observed quantity, or else of the energy."""

    name: str
    quantity: str = ""

    @staticmethod
    def typed(text: str) -> "Column":
        """From a text such as energy_rms or diffusion:R."""
        return Column(*text.split(":", 1))

    def beside(self, ending: str) -> "Column":
        return Column(self.name + ending, self.quantity)

    def is_in(self, result: Result) -> bool:
        return self.name in _table(result, self.quantity)[0] and self.name not in TEXTS

    def of(self, s: Series) -> Array:
        """At each point, in the units that are shown."""
        result, rows = s.result, _table(s.result, self.quantity)
        if not self.is_in(result):
            known = ", ".join(name for name in rows[0] if name not in TEXTS)
            raise PlotError(f"no column '{self.name}'; there are {known}")
        key = f"{self} of {s.method}"
        if key not in result.cache:
            cells = [float(row[self.name] or "nan") for row in rows if row["method"] == s.method]
            result.cache[key] = np.reshape(cells, [len(v) for v in result.scan.values()])
        unit, power = self._unit()
        return np.asarray(result.cache[key][result.index] * factor(result, unit) ** power)

    def _unit(self) -> tuple[str, int]:
        if self.name in RATES:
            return self.quantity or "energy", RATES[self.name]
        return "energy", int(self.name in ENERGIES)

    def label(self, result: Result) -> str:
        quantity, power = self._unit()
        unit = unit_of(result, quantity) if power else ""
        if unit and self.name in RATES:
            unit = (f"({unit})" if "/" in unit else unit) + "²" * (power - 1) + "/s"
        if self.name == "h" or "time" in self.name:
            unit = unit_of(result, "t")
        unit = unit_of(result, self.name) if self.name in ASKED_FOR else unit
        text = TITLES.get(self.name, self.name.replace("_", " "))
        return text + f" of {self.quantity}" * bool(self.quantity) + f" ({unit})" * bool(unit)
