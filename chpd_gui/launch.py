"""From the command's options to a running window."""

import signal
import sys
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QBuffer, QSize, QTimer
from PySide6.QtWidgets import QApplication

from chpd import __version__
from chpd.case import InputError, require_valid
from chpd.case.storage import write_bytes
from chpd_gui import faults, icons, theme
from chpd_gui.features import show_window
from chpd_gui.jobs.job import Job
from chpd_gui.menus.view import chosen_theme
from chpd_gui.plots.grid import PlotGrid
from chpd_gui.window import MainWindow

DONE, OUR_FAULT, BAD_INPUT, NO_SCHEDULE = 0, 1, 2, 3
_SCREENSHOT_SIZE = QSize(1366, 768)
_SETTLING_MS = 400  # for the layout, the plots and the list of problems to catch up


def run(case: str | None, *, solve: bool, screenshot: Path | None) -> int:
    """Returns the exit status."""
    application = _application()
    faults.watch(give_up=(lambda: application.exit(OUR_FAULT)) if screenshot else None)
    window = show_window()
    if screenshot:
        window.showNormal()
        window.resize(_SCREENSHOT_SIZE)
        window.reset_layout()
        QTimer.singleShot(0, window, lambda: _unattended(window, case, solve, screenshot))
    else:
        QTimer.singleShot(0, window, lambda: _attended(window, case, solve))
    return application.exec()


def _application() -> QApplication:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's own handler would wait for Qt's next event
    application = QApplication(["chpd-gui"])
    application.setApplicationName("CHPD")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("chpd")
    theme.apply(chosen_theme())
    application.setWindowIcon(icons.icon("chpd"))
    application.styleHints().colorSchemeChanged.connect(lambda: theme.apply(chosen_theme()))
    return application


def _attended(window: MainWindow, case: str | None, solve: bool) -> None:
    opened = case is not None and window.open_path(case)
    if opened and solve and window.document.elements:  # a file to import waits in its dialog
        window.solving.start()
    window.files.offer_recovery()


def _unattended(window: MainWindow, case: str | None, solve: bool, screenshot: Path) -> None:
    """No dialog may wait for an answer: faults go to standard error."""

    def finish(status: int) -> None:
        def save_once_drawn() -> None:
            working = any(job.running for job in window.findChildren(Job))
            if working or any(grid.busy for grid in window.findChildren(PlotGrid)):
                finish(status)
            else:
                _or_exit(window, lambda: _save_and_exit(window, screenshot, status))

        QTimer.singleShot(_SETTLING_MS, window, save_once_drawn)

    def solved(result: object = None) -> None:
        finish(NO_SCHEDULE if getattr(result, "cost", None) is None else DONE)

    def begin() -> None:
        if case is not None:
            window.files.open_or_raise(case)
        if solve:
            require_valid(window.document.case)
            window.solving.finished.connect(solved)
            window.solving.start()
        else:
            finish(DONE)

    _or_exit(window, begin)


def _or_exit(window: MainWindow, step: Callable[[], None]) -> None:
    try:
        step()
    except InputError as error:
        print(error, file=sys.stderr)
        _exit(window, BAD_INPUT)


def _save_and_exit(window: MainWindow, screenshot: Path, status: int) -> None:
    buffer = QBuffer()
    window.grab().save(buffer, "PNG")
    write_bytes(screenshot, bytes(buffer.data().data()))
    _exit(window, status)


def _exit(window: MainWindow, status: int) -> None:
    window.closing.emit()
    window.files.recovery.discard()
    QApplication.exit(status)
