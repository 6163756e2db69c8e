"""The thread that starts a job's process and talks to it.

It holds no Qt object and sends no signal, so the window may delete a job at any moment.
"""

import multiprocessing
import multiprocessing.connection
import queue
import threading
from contextlib import suppress
from typing import Any

from chpd_gui.jobs.worker import Outcome, end_group, serve

_POLL_SECONDS = 0.03


class Driver(threading.Thread):
    """Sends what is put into `outbox` to the process. Its reports arrive in `inbox`, and an Outcome last."""

    def __init__(self, preload: tuple[str, ...]) -> None:
        super().__init__(daemon=True, name="job")
        self.outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._preload, self._killed, self._lock = preload, False, threading.Lock()
        self._process: Any = None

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
            self._end_process()

    def _end_process(self) -> None:
        if self._process:
            end_group(self._process.pid)
            self._process.kill()

    def _run_process(self) -> Outcome:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=serve, args=(theirs, self._preload), daemon=True)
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
                while not self.outbox.empty():
                    connection.send(self.outbox.get())
                if not multiprocessing.connection.wait([connection, sentinel], _POLL_SECONDS):
                    continue
                if not connection.poll():
                    break
                if isinstance(message := connection.recv(), Outcome):
                    return message
                self.inbox.put(message)
        return None
