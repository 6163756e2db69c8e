"""The thread that starts a job's process and talks to it.

It holds no Qt object and sends no signal, so the window may delete a job at any moment.
"""

import queue
import threading
from contextlib import suppress
from typing import Any

from chpd.processes import Child, ProcessEndedError
from chpd_gui.jobs.worker import Outcome, serve

_POLL_SECONDS = 0.03


class Driver(threading.Thread):
    """Sends what is put into `outbox` to the process. Its reports arrive in `inbox`, and an Outcome last."""

    def __init__(self, preload: tuple[str, ...]) -> None:
        super().__init__(daemon=True, name="job")
        self.outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._preload, self._killed, self._lock = preload, False, threading.Lock()
        self._process: Child | None = None

    @property
    def pid(self) -> int | None:
        return process.pid if (process := self._process) else None

    def run(self) -> None:
        try:
            outcome = self._run_process()
        except Exception as error:  # no process could be made, or a message could not be packed
            outcome = Outcome(error=f"The background process could not run: {error}", details=repr(error))
        self.inbox.put(outcome)

    def kill(self) -> None:
        with self._lock:
            self._killed = True
            if process := self._process:
                process.kill()

    def _run_process(self) -> Outcome:
        with self._lock:
            if self._killed:
                return Outcome(killed=True)
            self._process = process = Child(serve, self._preload)
        try:
            outcome = self._converse(process)
        finally:
            code, self._process = process.close(), None
        if outcome or self._killed:
            return outcome or Outcome(killed=True)
        return Outcome(
            error=f"The background process ended unexpectedly (code {code}). "
            "The system may have ended it for lack of memory."
        )

    def _converse(self, process: Child) -> Outcome | None:
        """None if the process ends without an answer."""
        while True:
            with suppress(ProcessEndedError):  # its answer may be waiting all the same
                while not self.outbox.empty():
                    process.send(self.outbox.get())
            try:
                message = process.receive(_POLL_SECONDS)
            except queue.Empty:
                continue
            except ProcessEndedError:
                return None
            if isinstance(message, Outcome):
                return message
            self.inbox.put(message)
