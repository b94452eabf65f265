"""Timed runs of the larmor command, for the benchmarks."""

import itertools
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import h5py

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BUILD", ROOT / "build")).resolve()
RELEASE = BUILD / "release-1.1/build/larmor"  # absent without the project's history
FIELDS = {
    "quartic": ROOT / "tests/data/quartic.ini",
    "cubic": ROOT / "tests/data/cubic.ini",
    "wavy": ROOT / "tests/data/wavy.ini",
    "tokamak": ROOT / "tools/bench/tokamak.ini",
}
_scratch = tempfile.TemporaryDirectory(dir=BUILD)
SCRATCH = Path(_scratch.name)
RESULT = SCRATCH / "result.h5"

Key = TypeVar("Key")


@dataclass(frozen=True)
class Timing:
    seconds: float  # of the whole command
    provenance: dict[str, Any]
    log: str


def run(
    source: Path,
    settings: Mapping[str, object],
    ranks: int = 1,
    env: Mapping[str, str] | None = None,
    name: str = RESULT.stem,
    program: Path = BUILD / "larmor",
) -> Timing:
    """Runs an ensemble with a blow-up radius and a small spread into RESULT."""
    path = RESULT.with_stem(name)
    (SCRATCH / name).mkdir(exist_ok=True)
    command = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    command += [str(program), "run", str(source), "-o", str(path), "--quiet"]
    defaults = {"run.blowup_radius": 1e9, "ensemble.position_spread": 1e-14}
    for key, value in {**defaults, **settings}.items():
        command += ["--set", f"{key}={value}"]
    variables = {"LARMOR_CC": "cc", "LARMOR_CACHE": str(SCRATCH / "cache")}
    variables |= {"TMPDIR": str(SCRATCH / name), **(env or {})}
    path.unlink(missing_ok=True)
    began = time.perf_counter()
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    seconds = time.perf_counter() - began
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    with h5py.File(path) as result:
        return Timing(seconds, dict(result["provenance"].attrs), done.stderr)


def step_seconds(
    source: Path, settings: Mapping[str, object], program: Path = BUILD / "larmor"
) -> float:
    """The time of one particle's step, without sampling and writing."""
    return float(1 / run(source, settings, program=program).provenance["particle_steps_per_second"])


def ensemble(method: str, particles: int, steps: int) -> dict[str, object]:
    return {"run.methods": method, "ensemble.particles": particles, "run.steps": steps}


def busy_seconds(
    source: Path,
    settings: Mapping[str, object],
    ranks: int = 1,
    env: Mapping[str, str] | None = None,
) -> float:
    """The time of a run, sampling and writing included, less that of a run with nothing to do."""
    idle = ensemble(str(settings["run.methods"]), 1, 1)
    start_up = min(run(source, idle, ranks, {"LARMOR_CC": "none"}).seconds for _ in range(2))
    return run(source, settings, ranks, env).seconds - start_up


def best_of(rounds: int, measures: Mapping[Key, Callable[[], float]]) -> dict[Key, float]:
    """Takes the measures in turn, so that a noisy minute hits them all alike."""
    samples = [{key: measure() for key, measure in measures.items()} for _ in range(rounds)]
    return {key: min(sample[key] for sample in samples) for key in measures}


def output_of(program: str, *arguments: object) -> list[str]:
    command = [str(BUILD / "bench" / program), *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    widths = [max(len(row[i]) for row in [heading, *rows]) for i in range(len(heading))]
    for row in [heading, ["-" * width for width in widths], *rows]:
        print("| " + " | ".join(map(str.ljust, row, widths)) + " |")
    print(flush=True)


def long_formula(kind: str, terms: int) -> Path:
    """The quartic field with a sum of powers or of sines added to A1."""
    powers = sorted(itertools.product(range(25), repeat=3), key=sum)[:terms]
    shape = "x^{}*y^{}*z^{}" if kind == "powers" else "sin({}*x + {}*y + {}*z)"
    formula = " + ".join(f"{1e-3 / (n + 1):.6g}*{shape.format(*p)}" for n, p in enumerate(powers))
    source = SCRATCH / "long.ini"
    source.write_text(FIELDS["quartic"].read_text().replace("A1 = ", f"A1 = {formula} + "))
    return source
