"""One task in one child process, which can be ended at any moment."""

import logging
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from chpd_gui.jobs.collector import collector
from chpd_gui.jobs.driver import Driver
from chpd_gui.jobs.worker import Outcome, Task

GRACE_SECONDS = 0.6
_POLL_MS = 15
_log = logging.getLogger(__name__)


class Job(QObject):
    """The process starts at once and imports `preload`, so a job made ahead of time begins without delay.

    Both signals are sent in the window's thread. `ended` is sent once for a started job, unless it is closed.
    """

    reported = Signal(object)  # whatever the task passed to Channel.report
    ended = Signal(object)  # an Outcome

    def __init__(self, parent: QObject | None = None, preload: Sequence[str] = ()) -> None:
        super().__init__(parent)
        self.running = False
        self._driver = Driver(tuple(preload))
        self._grace, self._poll = QTimer(self, singleShot=True), QTimer(self, interval=_POLL_MS)
        self._grace.timeout.connect(self._kill)
        self._poll.timeout.connect(self._deliver)
        collector().start_thread(self._driver)

    @property
    def alive(self) -> bool:
        return self._driver.is_alive()

    @property
    def pid(self) -> int | None:
        return self._driver.pid

    def start(self, task: Task, *arguments: Any) -> None:
        """Run `task(channel, *arguments)` in the process."""
        self.running = True
        collector().working.add(self._driver)
        self._driver.outbox.put((task, arguments))
        self._poll.start()

    def stop(self, grace_seconds: float = GRACE_SECONDS) -> None:
        """Ask the task to return, and kill it if it has not done so in time."""
        if self.running and not self._grace.isActive():
            self._driver.outbox.put("stop")
            self._grace.start(round(grace_seconds * 1000))

    def close(self, wait_seconds: float = 0) -> None:
        """End the process, after waiting that long for it. No signal follows."""
        self._driver.join(wait_seconds)
        self._kill()
        self._finish()
        self.deleteLater()

    def _kill(self) -> None:
        self._driver.kill()

    def _finish(self) -> None:
        self.running = False
        self._grace.stop()
        self._poll.stop()
        self._driver.join(5)
        collector().release()

    def _deliver(self) -> None:
        """Only what has arrived by now, so that a talkative task cannot hold the window."""
        for _ in range(self._driver.inbox.qsize()):
            if not self.running or self._driver.inbox.empty():  # a receiver may have closed the job
                return
            if not isinstance(message := self._driver.inbox.get(), Outcome):
                self.reported.emit(message)
                continue
            self._finish()
            if message.details:
                _log.error("A job failed:\n%s", message.details)
            self.ended.emit(message)
