"""The error against the step, with the fitted order."""

import larmor

well: dict[str, dict[str, object]] = {
    "field": {"B0": (0, 0, 1), "epsilon": 1e-5, "A1": "x*y*z*(1, 1, 1)", "phi": "x^2 + y^2 + z^4"},
    "ensemble": {"position": (0.3, 0.2, -1.4), "velocity": (-0.7, 0.08, 0.2)},
    "run": {"methods": "boris-modified, filtered", "end_time": 2},
}
runs = [
    larmor.run(well, f"steps-{steps}.h5", set={"run.step": 2 / steps}, force=True)
    for steps in (25, 40, 64, 100, 160, 250)
]
exact = larmor.run(well, "exact.h5", set={"run.step": 2, "run.methods": "reference"}, force=True)
larmor.plot([*runs, exact], "convergence", size=(5, 3.6), output="convergence.png")
