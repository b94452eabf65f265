"""Making a run with the larmor command."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from tqdm import tqdm

from . import results
from .command import (
    STOPPED,
    DoubtWarning,
    FilePath,
    InputError,
    LarmorError,
    LarmorWarning,
    ask,
    environment,
    failure,
    find,
    operand,
)
from .inputs import Input, as_file, settings_of

if TYPE_CHECKING:
    from xarray import DataTree

PROGRESS = re.compile(r"larmor: +[\d.]+%, (\S+ left), step (\d+) of (\d+)")
# Open MPI counts cores, and would refuse more ranks than those.
ANY_RANKS = {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def _launcher(ranks: int) -> list[str]:
    if isinstance(ranks, bool) or not hasattr(ranks, "__index__") or ranks < 1:
        raise InputError(f"ranks must be a positive whole number, not {ranks!r}")
    if ranks == 1:
        return []
    # One beside the command belongs to its MPI, as in a conda environment that is not activated.
    beside = shutil.which("mpirun", path=find().parent)
    words = shlex.split(os.environ.get("LARMOR_LAUNCHER", "")) or [beside or "mpirun"]
    if not shutil.which(words[0]):
        raise LarmorError(f"{ranks} ranks need {words[0]}; load MPI, or set LARMOR_LAUNCHER")
    return [*words, "-n", str(ranks)]


class _Log:
    """Reads a run's standard error, and shows its progress."""

    def __init__(self, name: str, shown: bool) -> None:
        self.name, self.shown = name, shown
        self.bar: Any = None
        self.notes: list[str] = []
        self.rest: list[str] = []

    def follow(self, stream: IO[str]) -> None:
        for line in stream:
            if progress := PROGRESS.match(line):
                self._show(progress[1], int(progress[2]), int(progress[3]))
            elif line.startswith("larmor: "):
                self.notes.append(line.removeprefix("larmor: ").strip())
            else:
                self.rest.append(line)

    def _show(self, left: str, step: int, steps: int) -> None:
        if self.bar is None:
            look = "{desc}: {percentage:3.0f}% |{bar}|{postfix}"
            self.bar = tqdm(desc=self.name, total=steps, bar_format=look, disable=not self.shown)
        self.bar.n = step
        self.bar.set_postfix_str(left)

    def close(self, done: bool) -> None:
        if self.bar is not None:
            if done:
                self._show("done", self.bar.total, self.bar.total)
            self.bar.close()

    def message(self) -> str:
        """Without what the launcher adds between lines of dashes, if Larmor has spoken."""
        said = "".join(self.rest)
        own = re.sub(r"(?ms)^-{20,}\n.*?^-{20,}\n|^\[warn\][^\n]*\n", "", said)
        return (
            own.replace("--resume", "resume=True").replace("--force", "force=True").strip() or said
        )


def _wait(words: list[str], output: str, log: _Log) -> int:
    """The exit status. An interrupt reaches Python alone, which asks for a stop."""
    stop = Path(f"{output}.larmor-stop")
    process = subprocess.Popen(
        words,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=ANY_RANKS | environment(),
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    )
    assert process.stderr
    with process:
        try:
            log.follow(process.stderr)
        except BaseException:
            try:
                stop.touch()
                log.follow(process.stderr)
                print(f"larmor: {log.message()}", file=sys.stderr)
            except BaseException:  # a second interrupt
                os.killpg(process.pid, signal.SIGTERM)
            stop.unlink(missing_ok=True)
            raise
        finally:
            log.close(process.wait() == 0)
    return process.returncode


def _warn_of_doubts(output: FilePath) -> None:
    """The file says whether there are any, and the command words each with its remedy."""
    from larmor_plot.result import Result

    result = Result(Path(output))
    if any(result.doubted(method).any() for method in result.methods):
        for line in ask("summary", operand(output), "--doubts").stdout.splitlines():
            warnings.warn(line, DoubtWarning, 3)


def run(
    input: Input,
    output: FilePath | None = None,
    *,
    ranks: int = 1,
    set: Mapping[str, Any] | None = None,
    force: bool = False,
    resume: bool = False,
    wall_time: float | str | None = None,
    progress: bool | None = None,
    part: tuple[int, int] | None = None,
) -> "DataTree":
    """Runs an input, which is a path or a dict of sections, and returns its result.

    `output` is named after the input unless it is given. If it exists, `force` replaces it and
    `resume` goes on from it. `set` changes keys, as in {"run.step": 0.005}, and None removes one.
    `wall_time` is in seconds, or a text such as "2h". Progress is shown in a terminal and in a
    notebook, unless `progress` says otherwise. `part=(3, 8)` runs the third of eight ranges of
    particles, for `merge`.

    Doubts come as DoubtWarning. After an interrupt the result is written, and can be resumed.
    """
    if part is not None and not (isinstance(part, tuple | list) and len(part) == 2):
        raise InputError(f"part is a pair of numbers such as (3, 8), not {part!r}")
    if output is None:
        stem = "larmor" if isinstance(input, Mapping) else Path(input).stem
        output = f"{stem}-{part[0]}.h5" if part else f"{stem}.h5"
    if progress is None:
        progress = sys.stderr.isatty() or "ipykernel" in sys.modules
    options = [f"--output={operand(output)}", "--progress-lines"]
    options += [f"--set={setting}" for setting in settings_of(set)]
    options += ["--force"] * force + ["--resume"] * resume
    if part is not None:
        options.append(f"--part={part[0]}/{part[1]}")
    if wall_time is not None:
        options.append(f"--wall-time={wall_time}" + "s" * (not isinstance(wall_time, str)))
    log = _Log(Path(output).name, progress)
    with as_file(input) as path:
        words = [*_launcher(ranks), str(find()), "run", path, *options]
        status = _wait(words, operand(output), log)
        if status not in (0, STOPPED):
            raise failure(status, log.message())
    _warn_of_doubts(output)
    for note in log.notes + [log.message()] * (status == STOPPED):
        warnings.warn(note, LarmorWarning, 2)
    return results.open(output)


def merge(files: Iterable[results.Source], output: FilePath, *, force: bool = False) -> "DataTree":
    """Joins finished results that differ only in their ranges of particles, and returns that."""
    parts = map(operand, results.paths_of(files))
    try:
        done = ask("merge", *parts, f"--output={operand(output)}", *["--force"] * force)
    except InputError as error:
        raise InputError(str(error).replace("--force", "force=True")) from None
    _warn_of_doubts(output)
    for note in done.stderr.splitlines():
        warnings.warn(note.removeprefix("larmor: "), LarmorWarning, 2)
    return results.open(output)


def check(input: Input, *, ranks: int = 1, set: Mapping[str, Any] | None = None) -> str:
    """What `larmor check` says of the run, without making it. Its warnings come as Python's."""
    with as_file(input) as path:
        done = ask("check", path, f"--ranks={ranks}", *(f"--set={s}" for s in settings_of(set)))
    for note in done.stderr.splitlines():
        warnings.warn(note.removeprefix("larmor: "), LarmorWarning, 2)
    return done.stdout
