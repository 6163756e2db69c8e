"""Garbage collection in the window's thread only.

Python collects in whichever thread happens to allocate, and Qt crashes if its objects die in another one.
So while a thread of ours lives, a timer collects in place of the interpreter.
"""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QCoreApplication, QTimer

_INTERVAL_MS = 200
# In collections. One that goes through all objects takes about 0.1 s, so it waits for the end of a job if it can.
_MIDDLE_EVERY, _FULL_EVERY, _FULL_AT_THE_LATEST = 10, 200, 3000


class Collector(QTimer):
    """Only the window's thread calls it."""

    def __init__(self, application: QCoreApplication) -> None:
        super().__init__(application, interval=_INTERVAL_MS)
        self.working: set[threading.Thread] = set()  # those whose job is under way, and not held in reserve
        self._threads: set[threading.Thread] = set()
        self._count = 0
        self.timeout.connect(self._collect)

    def start_thread(self, thread: threading.Thread) -> None:
        """Nothing is collected in it. Every thread of the window is started here."""
        gc.disable()
        self._threads.add(thread)
        self.start()
        thread.start()

    def release(self) -> None:
        """Hand collection back to the interpreter, if the last thread has ended."""
        self._threads = {thread for thread in self._threads if thread.is_alive()}
        self.working &= self._threads
        if not self._threads and self.isActive():
            self.stop()
            gc.enable()

    def _collect(self) -> None:
        self.release()
        if not self._threads:
            return
        gc.disable()  # again, in case a library has paused and resumed it
        if gc.get_count()[0] > gc.get_threshold()[0]:
            self._count += 1
            if self._count >= (_FULL_AT_THE_LATEST if self.working else _FULL_EVERY):
                self._count = 0
                gc.collect()
            else:
                gc.collect(1 if self._count % _MIDDLE_EVERY == 0 else 0)


def collector() -> Collector:
    application = QCoreApplication.instance()
    assert application
    return application.findChild(Collector) or Collector(application)


@contextmanager
def no_collection() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
