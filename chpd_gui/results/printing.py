"""The plan on a printer."""

from PySide6.QtCore import QMarginsF, QObject, QPoint, QRect, Qt
from PySide6.QtGui import QImage, QPageLayout, QPageSize, QPainter
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QMainWindow

from chpd.results.result import Result
from chpd_gui import dialogs
from chpd_gui.jobs import tasks
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.worker import Outcome

_DOTS_AN_INCH = 400


class PlanPrinter(QObject):
    """The pages are drawn in the background while the user chooses a printer."""

    def __init__(self, window: QMainWindow, result: Result, parent: QObject) -> None:
        super().__init__(parent)
        self._window, self._accepted = window, False
        self._pages: list[bytes] = []
        self._printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        self._printer.setDocName(f"Plan {result.case.horizon.start:%Y-%m-%d}")
        landscape = QPageLayout.Orientation.Landscape
        self._printer.setPageLayout(QPageLayout(QPageSize(QPageSize.PageSizeId.A4), landscape, QMarginsF()))
        self._printer.setPageOrientation(landscape)
        self._job = Job(self)
        self._job.ended.connect(self._take)
        self._job.start(tasks.plan_pictures, result, _DOTS_AN_INCH)

    def ask(self) -> None:
        dialog = QPrintDialog(self._printer, self._window)
        dialog.setOption(QPrintDialog.PrintDialogOption.PrintPageRange, False)
        self._accepted = bool(dialog.exec())
        dialog.deleteLater()
        if self._accepted:
            self._window.statusBar().showMessage("Printing the plan…")
            self._print_if_ready()
        else:
            self._job.close()
            self.deleteLater()

    def _take(self, outcome: Outcome) -> None:
        self._pages = outcome.value or []
        if outcome.error:
            self._fail(outcome.error)
        self._print_if_ready()

    def _print_if_ready(self) -> None:
        if not (self._accepted and self._pages):
            return
        painter = QPainter()
        if not painter.begin(self._printer):
            self._fail("The printer did not answer. Choose another, or export the plan as a PDF.")
            return
        for number, page in enumerate(self._pages):
            if number:
                self._printer.newPage()
            image = QImage.fromData(page)
            size = image.size().scaled(painter.viewport().size(), Qt.AspectRatioMode.KeepAspectRatio)
            painter.drawImage(QRect(QPoint(), size), image)
        painter.end()
        self._window.statusBar().showMessage("The plan has gone to the printer.", 8000)
        self.deleteLater()

    def _fail(self, reason: str) -> None:
        self._window.statusBar().clearMessage()
        dialogs.show_error(self._window, "The plan was not printed", reason)
