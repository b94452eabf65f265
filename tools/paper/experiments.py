"""The paper's runs, made with the larmor command. Each resumes where it was interrupted."""

import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

INPUTS = Path(__file__).resolve().parents[2] / "inputs/paper"
ORDER_STEPS = (20, 40, 80, 160)  # these two as in order.ini
ORDER_EXPONENTS = range(6, 18)
DRIFT_EPSILONS = (1e-2, 1e-3, 1e-4)


@dataclass(frozen=True)
class Run:
    name: str
    source: str
    settings: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    larmor: Path
    folder: Path
    quick: bool

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.h5"

    def runs(self) -> list[Run]:
        """The longest first, so that the cores stay busy to the end."""
        short: dict[str, object] = {"run.end_time": 1e5} if self.quick else {}
        few = {"ensemble.particles": 64}
        return [
            Run("walk-variational", "blow-ups", short | few | {"run.methods": "variational"}),
            Run("walk-boris", "blow-ups", short | few if self.quick else {}),
            Run("given", "energy-given", short),
            Run("modified", "energy-modified", {"run.end_time": 1e6} if self.quick else {}),
            Run("invariants", "time-scales"),
            Run("invariants-0.01", "time-scales", {"field.epsilon": 0.01, "run.end_time": 1e3}),
            Run("gyration", "time-scales", {"run.end_time": "pi/2", "run.step": "pi/1000"}),
            Run("drift-exact", "time-scales", {"run.end_time": "5/epsilon"}),
            *(Run(f"drift-{e:g}", "slow-drift", {"field.epsilon": e}) for e in DRIFT_EPSILONS),
            Run("order", "order"),
        ]

    def make(self, run: Run) -> None:
        command = [str(self.larmor), "run", str(INPUTS / f"{run.source}.ini"), "--resume"]
        command += ["-o", str(self.path(run.name))]
        for key, value in run.settings.items():
            command += ["--set", f"{key}={value}"]
        # Single processes that start together need separate folders for Open MPI.
        scratch = self.folder / "tmp" / run.name
        scratch.mkdir(parents=True, exist_ok=True)
        log = self.folder / f"{run.name}.log"
        with log.open("w") as stream:
            env = os.environ | {"TMPDIR": str(scratch)}
            done = subprocess.run(command, env=env, stdout=stream, stderr=stream)
        if done.returncode != 0:
            raise SystemExit(f"{run.name} ended with {done.returncode}:\n{log.read_text()}")

    def forget_results_of_other_code(self) -> None:
        """A result is resumed only by the program, the inputs and the settings that began it."""
        sources = [self.larmor, Path(__file__), *sorted(INPUTS.glob("*.ini"))]
        mark = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
        stamp = self.folder / "made-by"
        self.folder.mkdir(parents=True, exist_ok=True)
        if not stamp.exists() or stamp.read_text() != mark:
            for run in self.runs():
                self.path(run.name).unlink(missing_ok=True)
            stamp.write_text(mark)

    def make_all(self) -> None:
        self.forget_results_of_other_code()
        runs = self.runs()
        print(f"Making {len(runs)} runs; their logs are in {self.folder}", file=sys.stderr)
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            list(pool.map(self.make, runs))
