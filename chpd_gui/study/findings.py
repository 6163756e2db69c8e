"""What a study found: its scenarios side by side, over time, and along its sweeps."""

from pathlib import Path

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QVBoxLayout, QWidget

from chpd.results.table import Table
from chpd.study import charts, tables
from chpd.study.day import Day
from chpd.study.summary import Outcome, Summary, file_in
from chpd_gui import dialogs
from chpd_gui.plots.grid import PlotGrid
from chpd_gui.plots.table_view import TableView
from chpd_gui.study.calendar_map import CalendarMap
from chpd_gui.study.day_view import DayView
from chpd_gui.widgets.choices import Choice
from chpd_gui.widgets.labels import Label
from chpd_gui.widgets.parts import button, row
from chpd_gui.window import MainWindow


class Findings(QWidget):
    def __init__(self, window: MainWindow, summary: Summary, folder: Path) -> None:
        super().__init__()
        self._window, self.summary, self.folder = window, summary, folder
        self._column = QVBoxLayout(self)
        self.scenario = Choice(enumerate(outcome.name for outcome in summary.outcomes))
        self.measure = Choice((name, label) for name, (label, _) in tables.measures(summary).items())
        self.open_stitched = button("Open the whole period", self._open_stitched)
        self.open_stitched.setToolTip("Opens this scenario's stitched result and its case in the main window")
        self.calendar, self.plots = CalendarMap(), PlotGrid()
        for label in (
            Label(tables.headline(summary), scale=1.15, bold=True),
            Label(tables.setting(summary), "muted"),
        ):
            self._column.addWidget(label)
        for warning in tables.warnings(summary):
            self._column.addWidget(Label(warning, "warning"))
        self.scenarios = self._add_table(tables.scenario_table(summary), titled=False)
        choices = row(
            dialogs.plain_label("Scenario"), self.scenario, dialogs.plain_label("Show"), self.measure
        )
        if any(outcome.stitched for outcome in summary.outcomes):
            choices.addWidget(self.open_stitched)
        choices.setStretch(1, 1)
        choices.setStretch(3, 1)
        self._column.addLayout(choices)
        self._column.addWidget(self.calendar)
        self._column.addWidget(self.plots)
        self._add_details()
        self.scenarios.clicked.connect(lambda index: self.scenario.choose(index.row()))
        self.calendar.chosen.connect(lambda day: self.open_day(self.outcome, day))
        self.scenario.currentIndexChanged.connect(self._draw)
        self.measure.currentIndexChanged.connect(self._draw)
        self._draw()

    @property
    def outcome(self) -> Outcome:
        return self.summary.outcomes[self.scenario.currentIndex()]

    def open_day(self, outcome: Outcome, day: Day) -> None:
        DayView(self._window, self.summary, self.folder, outcome, outcome.days.index(day)).show()

    def _add_details(self) -> None:
        summary = self.summary
        for table in (tables.figure_table(summary), *tables.unit_tables(summary)):
            self._add_table(table)
        if (remarks := tables.remark_table(summary)).rows:
            self._add_table(remarks).clicked.connect(self._open_remark)
        if summary.window_hours < 24 and summary.windows > 1:  # the calendar reaches one window a date
            self._column.addWidget(Label("Earlier and Later reach a date's other windows.", "muted"))
        for note in summary.notes:
            self._column.addWidget(Label(note, "muted"))
        self._column.addStretch()

    def _add_table(self, table: Table, titled: bool = True) -> TableView:
        view = TableView(fitted=True)
        view.show_table(table)
        if titled:
            self._column.addSpacing(6)
            self._column.addWidget(Label(table.title, bold=True))
        self._column.addWidget(view)
        if table.note:
            self._column.addWidget(Label(table.note, "muted"))
        return view

    def _open_stitched(self) -> None:
        with dialogs.reporting(self, "The result was not opened"):
            self._window.open_path(file_in(self.folder, self.outcome.stitched[0]))

    def _open_remark(self, index: QModelIndex) -> None:
        self.open_day(*tables.remarks(self.summary)[index.row()])

    def _draw(self) -> None:
        summary, outcome, name = self.summary, self.outcome, self.measure.value
        self.open_stitched.setEnabled(len(outcome.stitched) == 1)
        self.calendar.show_cells(
            charts.calendar_cells(summary, outcome, name), tables.measures(summary)[name][1]
        )
        shown = [
            charts.month_chart(summary, name, charts.compared(summary, outcome)),
            *charts.sweep_charts(summary, name),
        ]
        durations = (charts.duration_chart(outcome, carrier) for carrier in ("heat", "power"))
        self.plots.show_charts([*shown, *filter(None, durations)])
