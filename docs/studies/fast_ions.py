"""Alpha particles in a tokamak: their orbits, where they are lost, and which."""

from pathlib import Path

import larmor
from matplotlib import pyplot

alphas = Path(__file__).parents[2] / "inputs/alphas.ini"
keys: dict[str, object] = {
    "run.end_time": 2e-5,
    "output.tracks": 4,
    "output.samples": 400,
    "histograms.where": None,
}
keys["run.expect"] = "near-wall"  # these are the losses of the centres
tree = larmor.run(alphas, ranks=2, set=keys | {"observe.flux": "start(psi_n)"}, force=True)
print(larmor.summary(tree)[["lost_share", "lost_share_low", "lost_share_high"]])
figure, axes = pyplot.subplots(1, 3, figsize=(10, 4), layout="constrained", width_ratios=(2, 2, 3))
larmor.plot(tree, "orbit", axes[0], x="R", y="z")
larmor.plot(tree, "hits", axes[1])
larmor.plot(tree, "losses", axes[2], x="flux", xlabel=r"$\psi_n$ at birth", output="ions.png")
