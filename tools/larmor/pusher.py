"""Advancing your own arrays, through the C library."""

import ctypes
import operator
import threading
import warnings
import weakref
from collections.abc import Mapping
from ctypes import byref, c_char_p, c_double, c_int64, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .command import InputError, LarmorError, LarmorWarning, failure, find, operand
from .inputs import Input, Text, settings_of

LIBRARY = "liblarmor.so.1"
MESSAGE_SIZE = 1024


@cache
def _library(command: Path) -> ctypes.CDLL:
    folders = [command.parent, command.parent.parent / "lib"]
    for folder in folders:
        if (folder / LIBRARY).exists():
            library = ctypes.CDLL(str(folder / LIBRARY))
            library.larmor_pusher_time.restype = c_double
            return library
    raise LarmorError(f"{LIBRARY} is in neither {folders[0]} nor {folders[1]}; run 'make install'")


def _call(function: Any, *arguments: Any) -> None:
    message = ctypes.create_string_buffer(MESSAGE_SIZE)
    if status := function(*arguments, message):
        raise failure(status, message.value.decode(errors="replace"))


def _encoded(text: str) -> bytes:
    if "\0" in text:
        raise InputError(f"{text!r} holds a null character")
    return text.encode(errors="surrogateescape")


def _require_vectors(name: str, array: Any) -> None:
    """A converted copy would be advanced in place of the caller's array, so none is made."""
    if not isinstance(array, np.ndarray) or array.dtype != np.float64:
        kind = getattr(array, "dtype", type(array).__name__)
        raise TypeError(f"{name} must be a NumPy array of float64, not {kind}")
    if array.ndim != 2 or array.shape[1] != 3:
        raise ValueError(f"{name} must have the shape (N, 3), not {array.shape}")
    if not array.flags.carray:
        raise ValueError(f"{name} must be writeable and C-contiguous; pass a .copy()")


class Pusher:
    """Advances particles by one method, in the field and with the step of an input.

    The input is a path or a dict of sections, and `set` changes its keys. A pusher raises no
    doubts, so try the problem with `larmor.check` once.
    """

    def __init__(self, input: Input, method: str, *, set: Mapping[str, Any] | None = None) -> None:
        library = self._library = _library(find().resolve())
        self._modifies = method.strip().lower().replace("_", "-").endswith("-modified")
        self._returned: NDArray[np.float64] | None = None
        self._handle, self._lock, parsed = c_void_p(), threading.Lock(), c_void_p()
        settings = [*map(_encoded, settings_of(set)), None]
        source = Text(input) if isinstance(input, Mapping) else operand(input)
        read = (
            library.larmor_input_from_string
            if isinstance(source, Text)
            else library.larmor_input_from_file
        )
        try:
            _call(read, _encoded(str(source)), (c_char_p * len(settings))(*settings), byref(parsed))
            _call(library.larmor_pusher_create, parsed, _encoded(method), byref(self._handle))
        except InputError as error:
            if isinstance(source, Text):
                raise InputError(source.with_keys(str(error), "input")) from None
            raise
        finally:
            library.larmor_input_free(parsed)
        weakref.finalize(self, library.larmor_pusher_free, self._handle)

    def advance(
        self, positions: NDArray[np.float64], velocities: NDArray[np.float64], steps: int = 1
    ) -> NDArray[np.intc]:
        """Moves the particles in place, and returns their fates.

        These are 0 alive, 1 to 3 blown up, 4 lost, and 5 + k at the k-th end.
        Both arrays have the shape (N, 3). A particle that you leave as it was returned goes on with
        the bits of an unbroken run. Any other starts afresh, and a -modified method then removes
        its gyration again, with a warning.
        """
        _require_vectors("positions", positions)
        _require_vectors("velocities", velocities)
        if len(positions) != len(velocities):
            raise ValueError(f"{len(positions)} positions, but {len(velocities)} velocities")
        if np.shares_memory(positions, velocities):
            raise ValueError("positions and velocities must not overlap")
        if not 0 <= operator.index(steps) < 2**62:
            raise ValueError(f"steps must be between 0 and 2^62, not {steps}")
        fates = np.zeros(len(positions), np.intc)
        with self._lock:
            self._warn_of_change(positions, velocities)
            _call(
                self._library.larmor_pusher_advance,
                self._handle,
                c_int64(len(positions)),
                c_void_p(positions.ctypes.data),
                c_void_p(velocities.ctypes.data),
                c_int64(steps),
                c_void_p(fates.ctypes.data),
            )
            if self._modifies:
                self._returned = np.hstack([positions, velocities])
        return fates

    def _warn_of_change(self, x: NDArray[np.float64], v: NDArray[np.float64]) -> None:
        if self._returned is None:
            return
        count = min(len(x), len(self._returned))
        if not np.array_equal(np.hstack([x, v])[:count], self._returned[:count], equal_nan=True):
            self._modifies, self._returned = False, None
            warnings.warn(
                "a particle that you changed starts afresh, and a -modified method modifies it "
                "again, which moves it by about a gyroradius; for a Lyapunov exponent, set "
                "[output] lyapunov = yes in a run",
                LarmorWarning,
                3,
            )

    @property
    def time(self) -> float:
        """The pusher's clock, which starts at 0 and which each call moves on."""
        return float(self._library.larmor_pusher_time(self._handle))
