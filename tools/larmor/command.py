"""Finding the larmor command, and what it can say."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

FilePath = str | os.PathLike[str]
BAD_INPUT, STOPPED = 2, 75
# By these a process finds the MPI job that a launcher has put it in.
OF_A_JOB = re.compile(
    r"OMPI_(?!ALLOW_|MCA_)|OMPI_MCA_(ess$|ess_base|orte_|pmix|initial_wdir)|PMIX?_(?!MCA_)|PALS_"
    r"|MV2_COMM_WORLD|MPI_LOCAL|HYDRA_|SLURM_(STEP|NTASKS$)"
)
RANKS = {"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID"}


class LarmorError(RuntimeError):
    """Larmor is missing, or has failed."""


class InputError(LarmorError, ValueError):
    """The input is wrong, and nothing was written. The message is Larmor's."""


class LarmorWarning(UserWarning):
    """A remark on the input or the run."""


class DoubtWarning(LarmorWarning):
    """A reason, seen during the run, not to trust a method's result."""


def find() -> Path:
    """The command that $LARMOR names, or else the one on PATH or beside this Python."""
    named = os.environ.get("LARMOR")
    folders = os.pathsep.join([*os.get_exec_path(), str(Path(sys.executable).parent)])
    found = shutil.which(named or "larmor", path=folders)
    if not found:
        where = f"LARMOR names {named}, which is no command" if named else "it is not on PATH"
        raise LarmorError(
            f"this package needs the larmor command, and {where}. Build it in Larmor's sources "
            "with 'make install PREFIX=$HOME/.local', and put its folder on PATH or set LARMOR "
            "to its path"
        )
    return Path(found).absolute()


def environment() -> dict[str, str]:
    """If a launcher has started Python itself, each run must be a job of its own."""
    launched = bool(RANKS & os.environ.keys())
    return {k: v for k, v in os.environ.items() if not (launched and OF_A_JOB.match(k))}


def operand(path: FilePath) -> str:
    """A path in a form that cannot pass for an option."""
    name = os.fspath(path)
    if "\0" in name:
        raise InputError(f"{name!r} is no name of a file")
    return f"./{name}" if name.startswith(("-", ":")) else name


def failure(status: int, message: str) -> LarmorError:
    kind = InputError if status == BAD_INPUT else LarmorError
    return kind(message.strip() or f"larmor ended with status {status}")


def ask(*words: str) -> subprocess.CompletedProcess[str]:
    """Runs a command that is soon done."""
    done = subprocess.run(
        [find(), *words], capture_output=True, encoding="utf-8", errors="replace", env=environment()
    )
    if done.returncode != 0:
        raise failure(done.returncode, done.stderr)
    return done
