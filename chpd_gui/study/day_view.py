"""One window of a study, in a window of its own, so that the open case stays as it is."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from chpd.case import InputError
from chpd.results import answer
from chpd.results import tables as result_tables
from chpd.results.result import load_result
from chpd.study import tables
from chpd.study.summary import Outcome, Summary, file_in
from chpd_gui import dialogs
from chpd_gui.jobs.tasks import quick_digest
from chpd_gui.plots.grid import PlotGrid
from chpd_gui.plots.table_view import TableView
from chpd_gui.widgets.labels import Label
from chpd_gui.widgets.parts import button, row, scrolled
from chpd_gui.window import MainWindow


class DayView(QDialog):
    def __init__(self, window: MainWindow, summary: Summary, folder: Path, outcome: Outcome, at: int) -> None:
        super().__init__(window)
        self.setWindowTitle(f"A {summary.noun} of the study")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._window, self._summary, self._folder, self._outcome, self.at = (
            window,
            summary,
            folder,
            outcome,
            at,
        )
        self.title, self.answer, self.remark = Label(scale=1.2, bold=True), Label(), Label(tone="warning")
        self.plots, self.table = PlotGrid(), TableView(fitted=True, wrapped=True)
        self.earlier = button("Earlier", lambda: self.show_day(self.at - 1))
        self.later = button("Later", lambda: self.show_day(self.at + 1))
        self.open_whole = button("Open with its network", self._open_whole)
        self.open_whole.setToolTip("Opens this result and its case in the main window")
        content, column = QWidget(), QVBoxLayout(self)
        inner = QVBoxLayout(content)
        inner.setContentsMargins(0, 0, 0, 0)
        for widget in (self.plots, self.table):
            inner.addWidget(widget)
        inner.addStretch()
        top = row(self.title, self.earlier, self.later, self.open_whole)
        top.setStretch(0, 1)
        column.addLayout(top)
        for part in (self.answer, self.remark, scrolled(content)):
            column.addWidget(part)
        self.resize(window.size() * 0.85)
        self.show_day(at)

    def show_day(self, at: int) -> None:
        self.at, day = at, self._outcome.days[at]
        self.title.setText(f"{tables.day_label(self._summary, day)}, {self._outcome.name}")
        self.earlier.setEnabled(at > 0)
        self.later.setEnabled(at + 1 < len(self._outcome.days))
        self.remark.setText(day.message)
        self.remark.setVisible(bool(day.message))
        try:
            digest = quick_digest(load_result(file_in(self._folder, day.file))) if day.file else None
            self.answer.setText(answer.headline(digest.reading.result) if digest else "Its solve failed.")
        except InputError as error:
            digest = None
            self.answer.setText(str(error))
        self.open_whole.setEnabled(digest is not None)
        self.plots.show_charts(digest.charts if digest else ())
        self.table.setVisible(digest is not None)
        if digest and digest.totals:
            self.table.show_table(result_tables.unit_table(digest.reading, digest.totals))
        elif digest:
            self.table.show_table(result_tables.diagnosis_table(digest.reading.result))

    def _open_whole(self) -> None:
        with dialogs.reporting(self, "The result was not opened"):
            if self._window.open_path(file_in(self._folder, self._outcome.days[self.at].file)):
                self.close()
