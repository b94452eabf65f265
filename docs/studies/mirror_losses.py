"""A mirror's losses against time, and against the pitch at the start."""

from pathlib import Path

import larmor
from matplotlib import pyplot

mirror = Path(__file__).parents[2] / "inputs/mirror.ini"
keys = {"run.end_time": 20, "observe.pitch": "start(v_par/hypot(v_par, v_perp))"}
runs = [
    larmor.run(mirror, f"mirror-{ratio}.h5", set=keys | {"constants.ratio": ratio}, force=True)
    for ratio in (2, 4)
]
figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
larmor.plot(runs, "losses", left, xlim=(0, 8))
larmor.plot(runs, "losses", right, x="pitch", output="mirror.png")
