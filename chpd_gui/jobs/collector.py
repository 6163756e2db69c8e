"""Garbage collection in the window's thread only.

Python collects in whichever thread happens to allocate, and Qt crashes if its objects die in another one.
So while a job's thread lives, a timer collects in place of the interpreter.
"""

import gc
import threading
from collections.abc import Callable

from PySide6.QtCore import QCoreApplication, QTimer

_INTERVAL_MS = 200
# In collections. One that goes through all objects takes about 0.1 s, so it waits for the end of a job if it can.
_MIDDLE_EVERY, _FULL_EVERY, _FULL_AT_THE_LATEST = 10, 200, 3000


class Collector(QTimer):
    def __init__(self, application: QCoreApplication) -> None:
        super().__init__(application, interval=_INTERVAL_MS)
        self._busy: dict[threading.Thread, Callable[[], bool]] = {}
        self._lock, self._count = threading.Lock(), 0
        self.timeout.connect(self._collect)

    def thread_for(self, work: Callable[[], None], is_busy: Callable[[], bool]) -> threading.Thread:
        """A started thread in which nothing is collected."""

        def run() -> None:
            try:
                work()
            finally:
                with self._lock:
                    del self._busy[thread]
                    if not self._busy:
                        gc.enable()

        thread = threading.Thread(target=run, daemon=True, name="job")
        with self._lock:
            self._busy[thread] = is_busy
            gc.disable()
        self.start()
        thread.start()
        return thread

    def _collect(self) -> None:
        with self._lock:
            if not self._busy:
                self.stop()
                return
            gc.disable()  # again, in case other code has paused and resumed it
        if gc.get_count()[0] > gc.get_threshold()[0]:
            self._count += 1
            busy = any(is_busy() for is_busy in list(self._busy.values()))
            if self._count >= (_FULL_AT_THE_LATEST if busy else _FULL_EVERY):
                self._count = 0
                gc.collect()
            else:
                gc.collect(1 if self._count % _MIDDLE_EVERY == 0 else 0)


def collector() -> Collector:
    application = QCoreApplication.instance()
    assert application
    return application.findChild(Collector) or Collector(application)
