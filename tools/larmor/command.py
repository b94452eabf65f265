"""Finding the larmor command, and what it can say."""

import os
import shutil
import subprocess
from pathlib import Path

FilePath = str | os.PathLike[str]
BAD_INPUT, STOPPED = 2, 75


class LarmorError(RuntimeError):
    """Larmor is missing, or has failed."""


class InputError(LarmorError, ValueError):
    """The input is wrong, and nothing was written. The message is Larmor's."""


class LarmorWarning(UserWarning):
    """A remark on the input or the run."""


class DoubtWarning(LarmorWarning):
    """A reason, seen during the run, not to trust a method's result."""


def find() -> Path:
    """The command that $LARMOR names, or else the one on PATH."""
    named = os.environ.get("LARMOR")
    found = shutil.which(named or "larmor")
    if not found:
        where = f"LARMOR names {named}, which is no command" if named else "it is not on PATH"
        raise LarmorError(
            f"this package needs the larmor command, and {where}. Build it in Larmor's sources "
            "with 'make install PREFIX=$HOME/.local', and put its folder on PATH or set LARMOR "
            "to its path"
        )
    return Path(found).absolute()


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
    done = subprocess.run([find(), *words], capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode != 0:
        raise failure(done.returncode, done.stderr)
    return done
