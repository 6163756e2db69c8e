"""Keeping a time limit with solvers that look at the clock only now and then."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from chpd.case.case import Array

_GRACE_S, _THREAD = 0.6, "integer solver"


@dataclass(frozen=True)
class Budget:
    """What a search over binaries may spend, and a point to begin with."""

    seconds: float
    gap: float = 1e-4
    start: Array | None = None
    enough: float = float("inf")  # a bound at which to stop
    nodes: int | None = None  # of its tree: the limit that gives the same answer on a busy machine


def is_any_left_working() -> bool:
    return any(thread.name == _THREAD for thread in threading.enumerate())


def finished(work: Callable[[], object], interrupt: Callable[[], object], stop: Callable[[], bool]) -> bool:
    """Run `work` until it ends or `stop` says so. False if it did not heed the interruption: it then ends alone."""
    thread = threading.Thread(target=work, name=_THREAD)
    thread.start()
    try:
        while thread.is_alive() and not stop():
            thread.join(0.05)
    finally:
        given_up = time.monotonic() + _GRACE_S
        while thread.is_alive() and time.monotonic() < given_up:
            interrupt()
            thread.join(0.05)
    return not thread.is_alive()
