"""The log file, and what happens on an error that nobody expected."""

import faulthandler
import logging
import platform
import sys
import threading
import traceback
from collections.abc import Callable
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import (
    QMessageLogContext,
    QObject,
    Qt,
    QtMsgType,
    Signal,
    qInstallMessageHandler,
    qVersion,
)
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QPlainTextEdit, QVBoxLayout

from chpd import __version__, bundled
from chpd.case import InputError
from chpd_gui import dialogs
from chpd_gui.window import MainWindow

_LOG_BYTES = 2**20

log = logging.getLogger("chpd_gui")


def log_file() -> Path:
    return bundled.home() / "chpd.log"


def versions() -> str:
    return f"CHPD {__version__}, Python {platform.python_version()}, Qt {qVersion()}, {platform.platform()}"


def watch(give_up: Callable[[], None] | None = None) -> None:
    """Start the log, and catch what escapes any thread. `give_up` takes the dialog's place."""
    _start_log()
    reporter = Reporter(give_up)
    sys.excepthook = reporter.report
    threading.excepthook = lambda fault: reporter.report(
        fault.exc_type, fault.exc_value or fault.exc_type(), fault.exc_traceback
    )
    qInstallMessageHandler(_log_qt_message)


class Reporter(QObject):
    # Queued, so that it is shown in the window's thread and outside any painting.
    _raised = Signal(object, str)

    def __init__(self, give_up: Callable[[], None] | None = None) -> None:
        super().__init__()
        self._give_up = give_up
        self._seen: set[str] = set()
        self.dialog: FaultDialog | None = None
        self._raised.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def report(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        self._raised.emit(error, "".join(traceback.format_exception(kind, error, trace)))

    def _show(self, error: BaseException, details: str) -> None:
        if isinstance(error, InputError) and not self._give_up:
            dialogs.show_error(QApplication.activeWindow(), "CHPD", str(error))
            return
        if details in self._seen:  # a fault in painting would come back with every frame
            return
        self._seen.add(details)
        log.error("Unexpected error\n%s", details)
        if self._give_up:
            print(details, file=sys.stderr)
            self._give_up()
        elif self.dialog and self.dialog.isVisible():
            self.dialog.details.appendPlainText(details)
        else:
            self.dialog = FaultDialog(details, _secure_work())
            self.dialog.show()


class FaultDialog(QDialog):
    def __init__(self, details: str, secured: bool) -> None:
        super().__init__()
        self.setWindowTitle("Unexpected error")
        copy = (
            "a recovery copy is up to date"
            if secured
            else "no recovery copy could be written, so save it now"
        )
        text = f"CHPD ran into a fault of its own. Your case is still open, and {copy}. Please send these details with a report."
        self.details = QPlainTextEdit(f"{versions()}\nLog: {log_file()}\n\n{details}", readOnly=True)
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.copy_button = buttons.addButton("Copy details", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy_button.clicked.connect(lambda: QApplication.clipboard().setText(self.details.toPlainText()))
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        for widget in (dialogs.plain_label(text, wrap=True), self.details, buttons):
            column.addWidget(widget)
        self.resize(680, 400)


def _secure_work() -> bool:
    windows = [widget for widget in QApplication.topLevelWidgets() if isinstance(widget, MainWindow)]
    written = [window.files.recovery.write() for window in windows if window.isVisible()]
    return all(written)


def _start_log() -> None:
    try:
        log_file().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_file(), maxBytes=_LOG_BYTES, backupCount=1, encoding="utf-8", errors="replace"
        )
        # A crash in native code leaves its stack here. The log cannot take it: rotation would close the file.
        faulthandler.enable(log_file().with_name("crash.log").open("a"))
    except OSError:  # a read-only home must not keep the program from starting
        return
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    logging.getLogger().addHandler(handler)
    logging.captureWarnings(True)
    for name in ("chpd", "chpd_gui"):
        logging.getLogger(name).setLevel(logging.INFO)
    log.info("Started %s", versions())


def _log_qt_message(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    grave = kind in (QtMsgType.QtCriticalMsg, QtMsgType.QtFatalMsg)
    log.log(
        logging.ERROR if grave else logging.WARNING if kind == QtMsgType.QtWarningMsg else logging.DEBUG,
        "Qt: %s",
        message,
    )
