"""The random walk of Boris's energy error, for three strengths of the field."""

import warnings
from pathlib import Path

import larmor

walk = Path(__file__).parents[2] / "inputs/random-walk.ini"
keys = {"run.methods": "boris", "run.end_time": 1e5, "output.spacing": "log"}
warnings.simplefilter("ignore", larmor.LarmorWarning)  # the step is too long on purpose
runs = [
    larmor.run(walk, f"walk-{eps}.h5", ranks=2, set=keys | {"field.epsilon": eps}, force=True)
    for eps in (1e-4, 5e-5, 2.5e-5)
]
print(larmor.summary(runs)[["epsilon", "energy_std", "spread_exponent", "blown_up"]])
larmor.plot(runs, "spread", xlim=(1e2, 1e5), ylim=(1e-3, 1e2), size=(5, 3.6), output="walk.png")
