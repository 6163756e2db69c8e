"""One task in one child process, which can be ended at any moment."""

import logging
import multiprocessing
import multiprocessing.connection
import queue
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from chpd_gui.jobs.collector import collector
from chpd_gui.jobs.worker import Outcome, Task, end_group, serve

GRACE_SECONDS = 0.6
_POLL_SECONDS = 0.03
_log = logging.getLogger(__name__)


class Job(QObject):
    """The process starts at once and imports `preload`, so a job made ahead of time begins without delay.

    Both signals arrive in the window's thread. `ended` is sent once for a started job, unless it is closed.
    """

    reported = Signal(object)  # whatever the task passed to Channel.report
    ended = Signal(object)  # an Outcome
    _received = Signal(object)

    def __init__(self, parent: QObject | None = None, preload: Sequence[str] = ()) -> None:
        super().__init__(parent)
        self.running = False
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._killed, self._lock = False, threading.Lock()
        self._process: Any = None
        self._grace = QTimer(self, singleShot=True)
        self._grace.timeout.connect(self._kill)
        self._received.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._thread = collector().thread_for(lambda: self._drive(tuple(preload)), lambda: self.running)

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def pid(self) -> int | None:
        return process.pid if (process := self._process) else None

    def start(self, task: Task, *arguments: Any) -> None:
        """Run `task(channel, *arguments)` in the process."""
        self.running = True
        self._outbox.put((task, arguments))

    def stop(self, grace_seconds: float = GRACE_SECONDS) -> None:
        """Ask the task to return, and kill it if it has not done so in time."""
        if self.running and not self._grace.isActive():
            self._outbox.put("stop")
            self._grace.start(round(grace_seconds * 1000))

    def close(self, wait_seconds: float = 0) -> None:
        """End the process, after waiting that long for it. No signal follows."""
        self.running = False
        self._thread.join(wait_seconds)
        self._kill()
        self._thread.join(5)
        self.deleteLater()

    def _kill(self) -> None:
        with self._lock:
            self._killed = True
            self._end_process()

    def _end_process(self) -> None:
        if self._process:
            end_group(self._process.pid)
            self._process.kill()

    def _deliver(self, message: Any) -> None:
        if not self.running:
            return
        if not isinstance(message, Outcome):
            self.reported.emit(message)
            return
        self.running = False
        self._grace.stop()
        if message.details:
            _log.error("A job failed:\n%s", message.details)
        self.ended.emit(message)

    def _drive(self, preload: tuple[str, ...]) -> None:
        try:
            outcome = self._run_process(preload)
        except Exception as error:  # no process could be made, or a message could not be packed
            outcome = Outcome(error=f"The background process could not run: {error}", details=repr(error))
        with suppress(RuntimeError):  # the window may be gone
            self._received.emit(outcome)

    def _run_process(self, preload: tuple[str, ...]) -> Outcome:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=serve, args=(theirs, preload), daemon=True)
        with ours:
            with theirs, self._lock:
                if self._killed:
                    return Outcome(killed=True)
                process.start()
                self._process = process
            try:
                outcome = self._converse(ours, process.sentinel)
            finally:
                with self._lock:
                    self._end_process()
                    self._process = None
                process.join()
        if outcome or self._killed:
            return outcome or Outcome(killed=True)
        return Outcome(
            error=f"The background process ended unexpectedly (code {process.exitcode}). "
            "The system may have ended it for lack of memory."
        )

    def _converse(self, connection: Any, sentinel: int) -> Outcome | None:
        """None if the process ends without an answer."""
        with suppress(EOFError, OSError):
            while True:
                while not self._outbox.empty():
                    connection.send(self._outbox.get())
                if not multiprocessing.connection.wait([connection, sentinel], _POLL_SECONDS):
                    continue
                if not connection.poll():
                    break
                if isinstance(message := connection.recv(), Outcome):
                    return message
                self._received.emit(message)
        return None
