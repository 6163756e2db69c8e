"""A process that assesses cells for the adaptive method. Threads alone would queue for the interpreter's lock."""

import queue
from contextlib import suppress

from chpd.methods.bounds.cells import Assessor, Cell
from chpd.methods.solvers import Solvers
from chpd.model.program import Box, Program
from chpd.processes import ProcessEndedError, Worker

_assessors: dict[int, Assessor] = {}  # in the helper's process


class Helper:
    """For one thread at a time. It answers None before it is ready, and after it has failed."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._known: set[int] = set()
        self._is_ready = False

    def start(self) -> None:
        if self._worker is None:
            with suppress(OSError, ProcessEndedError):
                self._worker = Worker()
                self._worker.begin(_load)

    def cells(self, key: int, program: Program, boxes: list[Box]) -> list[Cell] | None:
        if self._worker is None:
            return None
        try:
            self._is_ready = self._is_ready or self._worker.answer(timeout=0)
            cells = list(self._worker.call(_assess, key, None if key in self._known else program, boxes))
        except (ProcessEndedError, queue.Empty):
            return None
        self._known.add(key)
        return cells

    def close(self) -> None:
        if self._worker is not None:
            self._worker.close()


def _load() -> bool:
    """To be called at all, it has had this module and its libraries imported."""
    return True


def _assess(key: int, program: Program | None, boxes: list[Box]) -> list[Cell]:
    if program is not None:
        _assessors[key] = Assessor(program, Solvers(None))
    return _assessors[key].cells(boxes)
