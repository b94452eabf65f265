"""Larmor from Python: run an ensemble, read and plot its result, or push your own particles."""

from .command import DoubtWarning, InputError, LarmorError, LarmorWarning
from .pusher import Pusher
from .results import open, plot, summary
from .runs import check, merge, run

__all__ = [
    "DoubtWarning",
    "InputError",
    "LarmorError",
    "LarmorWarning",
    "Pusher",
    "check",
    "merge",
    "open",
    "plot",
    "run",
    "summary",
]
