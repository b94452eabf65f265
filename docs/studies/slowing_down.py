"""A beam slows down in a tokamak: whom it heats, where, and what reaches the wall."""

from pathlib import Path

import larmor
from matplotlib import pyplot

tree = larmor.run(Path(__file__).parents[2] / "inputs/slowing-down.ini", ranks=2, force=True)
figure, axes = pyplot.subplots(1, 2, figsize=(9, 4), layout="constrained", width_ratios=(3, 2))
larmor.plot(tree, "histogram", axes[0], quantity="electrons, ions", ylabel="heating in a bin (W)")
larmor.plot(tree, "load", axes[1], output="slowing.png")
