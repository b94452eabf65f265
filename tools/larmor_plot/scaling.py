"""Speed-up and efficiency, from the timings in /provenance."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .result import PlotError, Result
from .style import GUIDE, finish

MARKERS = "osD^v<>"


def curves(results: list[Result]) -> dict[str, dict[int, float]]:
    """Particle steps a second by ranks: for each fixed ensemble, and each fixed share of a rank.

    Sampling counts, and compiling and the last write do not.
    """
    found: dict[str, dict[int, float]] = defaultdict(dict)
    for result in results:
        ranks = int(result.provenance["ranks"])
        if result.provenance["particle_steps"] == 0:
            continue
        speed = result.provenance["particle_steps"] / result.provenance["loop_seconds"]
        names = [f"strong, {result.particles} particles"]
        if result.particles % ranks == 0:
            names.append(f"weak, {result.particles // ranks} a rank")
        for name in names:
            found[name][ranks] = max(speed, found[name].get(ranks, 0))
    several = {name: dict(sorted(c.items())) for name, c in found.items() if len(c) > 1}
    if not several:
        raise PlotError(
            "scaling needs results from different numbers of ranks, with the same number of "
            "particles in all or on each rank"
        )
    return several


def draw(speed_up: Axes, efficiency: Axes, results: list[Result]) -> None:
    """Each curve counts its smallest run as ideal."""
    every: set[int] = set()
    for k, (name, curve) in enumerate(curves(results).items()):
        ranks, speeds = np.array(list(curve)), np.array(list(curve.values()))
        gain = ranks[0] * speeds / speeds[0]
        look: dict[str, Any] = {
            "marker": MARKERS[k % len(MARKERS)],
            "ls": "-" if "strong" in name else "--",
        }
        speed_up.plot(ranks, gain, label=name, color="0.15", **look)
        efficiency.plot(ranks, 100 * gain / ranks, label=name, color="0.15", **look)
        every.update(curve)
    ticks = sorted(every)
    speed_up.plot(ticks, ticks, label="ideal", **GUIDE)
    efficiency.axhline(100, **GUIDE)
    efficiency.set_ylim(0, max(110, efficiency.get_ylim()[1]))
    speed_up.set_yscale("log", base=2)
    speed_up.set_yticks(ticks, map(str, ticks))
    for axes, name in ((speed_up, "speed-up"), (efficiency, "efficiency (%)")):
        axes.set_xscale("log", base=2)
        axes.set_xticks(ticks, map(str, ticks))
        finish(axes, "ranks", name)
