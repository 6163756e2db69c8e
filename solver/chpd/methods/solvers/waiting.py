"""Keeping a time limit with solvers that look at the clock only now and then."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TypeVar

from chpd.case.case import Array

_GRACE_S, _THREAD = 0.6, "integer solver"
T = TypeVar("T")


@dataclass(frozen=True)
class Budget:
    """What a search over binaries may spend, and a point to begin with."""

    seconds: float  # may be infinite
    gap: float = 1e-4
    start: Array | None = None
    enough: float = float("inf")  # a bound at which to stop
    nodes: int | None = None  # of its tree: the limit that gives the same answer on a busy machine
    threads: int | None = None  # else as many as the solver likes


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


def answer(work: Callable[[], T], interrupt: Callable[[], object], stop: Callable[[], bool]) -> T | None:
    """What `work` returns or raises. None if it did not heed the interruption."""
    outcome: Future[T] = Future()

    def keep() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    return outcome.result() if finished(keep, interrupt, stop) else None
