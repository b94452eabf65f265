"""Python's values as the keys of an input. A value cannot become a comment or another key."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .command import FilePath, InputError, operand

Sections = Mapping[str, Mapping[str, Any]]
Input = FilePath | Sections
SECTION = r"(\w+|method [\w-]+)"
FILE_KEYS = {"ensemble.file", "field.eqdsk"}


def _formula(key: str, value: Any, depth: int = 0) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        parts = ", ".join(_formula(key, part, depth + 1) for part in value)
        return f"({parts})" if depth else parts
    if not isinstance(value, str | int | float):
        raise InputError(f"{key}: a {type(value).__name__} is no value for a key")
    text = " ".join(str(value).split())
    if not text.isprintable() or re.search("[#;]", text):
        raise InputError(f"{key}: a value cannot hold # or ; or control characters: {value!r}")
    return text


def _file(key: str, name: str) -> str:
    """In quotes, and from the current folder."""
    path = os.path.abspath(os.path.expanduser(name))
    quote = "'" if '"' in path else '"'
    if not path.isprintable() or quote in path:
        raise InputError(f"{key}: rename {path!r}, which an input cannot name")
    return quote + path + quote


def _value(key: str, value: Any) -> str:
    if value is None or (isinstance(value, str) and not value):
        return ""
    if key.lower() in FILE_KEYS and isinstance(value, str | os.PathLike):
        return _file(key, os.fspath(value))
    if key.lower().startswith("tables.") and isinstance(value, str) and ":" in value:
        name, _, columns = value.rpartition(":")
        path = _file(key, name.strip())
        return f"{path[:-1]}: {_formula(key, columns)}{path[-1]}"
    return _formula(key, value)


def _checked(key: str) -> str:
    if not isinstance(key, str) or not re.fullmatch(SECTION + r"(\.\w+)+", key):
        raise InputError(f"{key!r} is not of the form SECTION.KEY")
    return key


def settings_of(changes: Mapping[str, Any] | None) -> list[str]:
    """Each as SECTION.KEY=VALUE. None removes a key."""
    return [f"{_checked(key)}={_value(key, value)}" for key, value in (changes or {}).items()]


class Text:
    """A dict of sections as an input's text, with one key on each line."""

    def __init__(self, sections: Sections) -> None:
        self.lines: list[tuple[str, str]] = []  # what each is called, and its text
        for section, keys in sections.items():
            if not isinstance(keys, Mapping) or not re.fullmatch(SECTION, str(section)):
                raise InputError(f"{section!r} must name a section, and hold a dict of its keys")
            self.lines.append((section, f"[{section}]"))
            for key, value in keys.items():
                name = _checked(f"{section}.{key}")
                if value is not None:
                    self.lines.append((name, f"{key} = {_value(name, value)}"))

    def __str__(self) -> str:
        return "".join(f"{line}\n" for _, line in self.lines)

    def with_keys(self, message: str, name: str) -> str:
        """The message with a key in place of each line number of the input `name`."""

        def key(place: re.Match[str]) -> str:
            return f"{self.lines[int(place[1]) - 1][0]}: " if place[1] else ""

        return re.sub(re.escape(name) + r"(?::(\d+))?(?::\d+)?: ", key, message)


@contextmanager
def as_file(source: Input) -> Iterator[str]:
    """The input's path. That of a dict lasts as long as the context."""
    if not isinstance(source, Mapping):
        yield operand(source)
        return
    text = Text(source)
    with TemporaryDirectory(
        prefix=".larmor-", dir="." if os.access(".", os.W_OK) else None
    ) as room:
        path = Path(room, "input.ini")  # here, where the ranks of other nodes can read it
        path.write_text(str(text), encoding="utf-8")
        try:
            yield str(path)
        except InputError as error:
            raise InputError(text.with_keys(str(error), str(path))) from None
