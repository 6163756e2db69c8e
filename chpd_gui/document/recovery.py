"""A copy of unsaved work, kept where the next start finds it after a crash."""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from uuid import uuid4

from PySide6.QtCore import QLockFile, QObject, Qt, QTimer
from PySide6.QtGui import QGuiApplication

from chpd import bundled
from chpd.case import Case, InputError, case_from_dict, case_to_dict
from chpd.case.limits import MAX_RESULT_BYTES
from chpd.case.storage import check_header, read_json, write_json
from chpd_gui.document.document import Document

FORMAT, VERSION = "chpd-recovery", 1
_LEAST_WAIT_MS = 1500

log = logging.getLogger(__name__)


class Recovery(QObject):
    """Follows one document. Its lock tells other windows and processes that the copy has an owner."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document, self._file = document, bundled.home() / "recovery" / f"{uuid4().hex}.json"
        self._lock = _lock_for(self._file)
        self._timer = QTimer(self, singleShot=True, interval=_LEAST_WAIT_MS)
        self._timer.timeout.connect(self._write_when_idle)
        document.changed.connect(self._follow)
        document.state_changed.connect(self._follow)

    def write(self) -> bool:
        """Whether the work is now safe."""
        self._timer.stop()
        if not self._document.modified:
            return True
        started, path = time.perf_counter(), self._document.path
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            body = {"path": path and str(path), "case": case_to_dict(self._document.case)}
            write_json(self._file, {"format": FORMAT, "version": VERSION, **body})
        except (InputError, OSError) as error:
            log.warning("No recovery copy could be written: %s", error)
            return False
        # Copies of a large case take at most a fiftieth of the time.
        self._timer.setInterval(max(_LEAST_WAIT_MS, int(50_000 * (time.perf_counter() - started))))
        return True

    def discard(self) -> None:
        self._timer.stop()
        if self._lock.isLocked():
            self._file.unlink(missing_ok=True)
            self._lock.unlock()

    def _follow(self) -> None:
        if not self._document.modified:
            self.discard()
        elif not self._timer.isActive():
            self._timer.start()

    def _write_when_idle(self) -> None:
        if QGuiApplication.mouseButtons() == Qt.MouseButton.NoButton:
            self.write()
        else:
            self._timer.start()


@dataclass(frozen=True)
class Orphan:
    """Unsaved work whose window is gone."""

    case: Case
    path: Path | None
    written: datetime
    file: Path


def orphans() -> Iterator[Orphan]:
    """Each is locked while the caller looks at it. A copy that cannot be read is left where it is."""
    for file in sorted((bundled.home() / "recovery").glob("[!.]*.json")):
        lock = _lock_for(file)
        if lock.tryLock(0):
            try:
                body = check_header(read_json(file, MAX_RESULT_BYTES), FORMAT, VERSION)
                path = Path(body["path"]) if isinstance(body.get("path"), str) else None
                orphan = Orphan(
                    case_from_dict(body.get("case")), path, datetime.fromtimestamp(file.stat().st_mtime), file
                )
            except (InputError, OSError) as error:
                log.warning("%s cannot be recovered: %s", file, error)
            else:
                yield orphan
            finally:
                lock.unlock()


def _lock_for(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, never by age
    return lock
