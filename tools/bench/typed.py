"""A typed Boris step beside the built-in one, and what the Lyapunov exponent costs."""

from functools import partial
from pathlib import Path

import h5py
from harness import FIELDS, RESULT, ROOT, SCRATCH, best_of, ensemble, print_table, run, step_seconds

BORIS = """
[method typed-boris]
middle = position + h/2*velocity
w = turn(velocity + h/2*E(middle), h/2*B(middle))
next.velocity = 2*w - velocity
next.position = middle + h/2*next.velocity
"""
PROBLEMS = FIELDS | {"banana": ROOT / "inputs/banana.ini"}
PARTICLES = 256


def with_methods(name: str) -> Path:
    source, example = SCRATCH / f"{name}.ini", (ROOT / "inputs/typed-methods.ini").read_text()
    source.write_text(PROBLEMS[name].read_text() + BORIS + example[example.index("[method") :])
    return source


def typed_boris(name: str) -> list[str]:
    source, methods = with_methods(name), ("typed-boris", "boris-synchronous")
    times = {m: partial(step_seconds, source, ensemble(m, PARTICLES, 200_000)) for m in methods}
    typed, built_in = best_of(7, times).values()
    run(source, ensemble(methods[0], 1, 100) | {"run.compare_with": methods[1]})
    with h5py.File(RESULT) as result:
        distance = result["typed-boris/position_error/rms"][-1]
    return [name, f"{1e9 * typed:.2f}", f"{typed / built_in:.2f}", f"{distance:.0e}"]


def lyapunov(name: str, method: str, steps: int) -> list[str]:
    keys = ensemble(method, PARTICLES, steps)
    cases = {on: keys | {"output.lyapunov": on} for on in ("no", "yes")}
    times = {on: partial(step_seconds, with_methods(name), case) for on, case in cases.items()}
    plain, measured = best_of(3, times).values()
    row = [name, method, f"{1e9 * plain:.1f}", f"{measured / plain:.2f}"]
    if name != "quartic":
        return [*row, ""]
    for case in cases.values():
        run(with_methods(name), case, env={"LARMOR_TUNE": "yes"})
    plain, measured = best_of(7, times).values()
    return [*row, f"{measured / plain:.2f}"]


def main() -> None:
    heading = ["field", "typed Boris, ns", "over the built-in", "distance after 100 steps"]
    print_table(heading, [typed_boris(name) for name in ("quartic", "cubic", "wavy")])
    cases = [
        ("quartic", m, 100_000) for m in ("boris", "boris-synchronous", "typed-boris", "filtered")
    ]
    cases += [
        ("wavy", m, 20_000) for m in ("boris-synchronous", "filtered", "splitting", "midpoint")
    ]
    cases += [("wavy", "reference", 200)]
    cases += [("banana", m, 2000) for m in ("guiding-centre", "guiding-centre-adaptive")]
    print_table(
        ["field", "method", "ns", "with lyapunov / without", "tuned"], [lyapunov(*c) for c in cases]
    )


if __name__ == "__main__":
    main()
