"""Time and memory beside those of Larmor 1.1."""

from functools import partial
from pathlib import Path

from harness import BUILD, FIELDS, RELEASE, ROOT, best_of, ensemble, print_table, run, step_seconds
from kernels import PAPER, equilibrium

PROGRAMS = (BUILD / "larmor", RELEASE)


def time_row(what: str, source: Path, keys: dict[str, object]) -> list[str]:
    keys = keys | {"output.samples": 2}
    ours, theirs = best_of(
        5, {p: partial(step_seconds, source, keys, p) for p in PROGRAMS}
    ).values()
    return [what, f"{1e9 * ours:,.2f} ns", f"{1e9 * theirs:,.2f} ns", f"{ours / theirs:.2f}"]


def bytes_each(method: str, program: Path) -> float:
    few, many = (
        run(FIELDS["quartic"], ensemble(method, n, 20) | {"output.samples": 1}, program=program)
        for n in (200_000, 1_200_000)
    )
    return float(many.provenance["peak_memory_bytes"] - few.provenance["peak_memory_bytes"]) / 1e6


def memory_row(method: str) -> list[str]:
    ours, theirs = (bytes_each(method, program) for program in PROGRAMS)
    return [f"memory, {method}", f"{ours:.0f} B", f"{theirs:.0f} B", f"{ours / theirs:.2f}"]


def main() -> None:
    if not RELEASE.exists():
        return
    rows = [
        time_row(f"{field}, {method}", FIELDS[field], ensemble(method, 512, steps))
        for field, steps in (("quartic", 100_000), ("wavy", 20_000))
        for method in PAPER
    ]
    walled = ensemble("boris-modified", 512, 100_000) | {"run.lost_when": "x^2 + y^2 > 25"}
    rows += [
        time_row("quartic, boris-modified, a wall", FIELDS["quartic"], walled),
        time_row(
            "equilibrium, boris-synchronous",
            equilibrium(),
            ensemble("boris-synchronous", 2048, 10_000),
        ),
        time_row(
            "equilibrium, reference",
            equilibrium(),
            ensemble("reference", 64, 10) | {"run.step": 1e-7},
        ),
    ]
    fields = [(FIELDS["quartic"], 20), (FIELDS["wavy"], 300), (ROOT / "inputs/banana.ini", 4)]
    rows += [
        time_row(f"{source.stem}, reference, {n} at once", source, ensemble("reference", n, steps))
        for n in (32, 1)
        for source, steps in fields
    ]
    rows += [memory_row(method) for method in PAPER]
    print_table(["a particle and step", "now", "Larmor 1.1", "ratio"], rows)


if __name__ == "__main__":
    main()
