"""Will it hold? The shown run's set-points, simulated with another demand."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSpinBox

from chpd.results.answer import Notice
from chpd_gui import dialogs
from chpd_gui.jobs import tasks
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.tasks import Digest
from chpd_gui.jobs.worker import Outcome
from chpd_gui.plots.grid import PlotGrid
from chpd_gui.results.overview import NoticeBanner
from chpd_gui.results.page import Page, Stage, TitledTable, show_tables
from chpd_gui.widgets.labels import Label
from chpd_gui.widgets.parts import button, row

if TYPE_CHECKING:
    from chpd.results.holding import Holding

_ABOUT = (
    "The plants keep their planned supply temperatures and shares of the flow, and the substations draw what they need. "
    "To keep room for more demand, solve with a margin."
)


class HoldPage(Page):
    simulated = Signal()

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.holding: Holding | None = None
        self._schedule: object = None  # which `holding` or the job is about
        self._job: Job | None = None
        self.change = QSpinBox(minimum=-90, maximum=200, singleStep=5, suffix="%", value=10)
        self.change.setAccessibleName("Change of the heat demand")
        self.simulate, self.verdict = button("Simulate", self._start), NoticeBanner(stage)
        self.plots, self.tables = PlotGrid(stage.timeline), [TitledTable(stage), TitledTable(stage)]
        about = Label(_ABOUT, "muted", scale=0.92)
        top = row(dialogs.plain_label("Change the heat demand by"), self.change, self.simulate, about)
        top.setStretchFactor(about, 1)
        self.column.addLayout(top)
        for widget in (self.verdict, self.plots, *reversed(self.tables)):
            self.column.addWidget(widget)
        self.column.addStretch(1)
        self.change.lineEdit().returnPressed.connect(self._start)
        stage.changed.connect(self._follow_run)

    def lacks(self, digest: Digest) -> str:
        return super().lacks(digest) or "This case has no heat consumers." * (
            not digest.reading.case.consumers
        )

    def show_digest(self, digest: Digest) -> None:
        found = self.holding
        self.verdict.show_notice(
            Notice("Simulating…", "") if self._job else found.verdict if found else Notice("")
        )
        self.plots.setVisible(found is not None)
        self.plots.show_charts([chart for chart in found.charts if chart.curves] if found else ())
        show_tables(self.tables, found.tables if found else ())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.plots.set_row_height(max(self.height() * 2 // 5, 190))

    def _start(self) -> None:
        if digest := self.stage.digest:
            self._drop()
            self.change.interpretText()
            self._schedule, self._job = digest.reading.result.schedule, Job(self)
            self._job.ended.connect(self._take)
            self._job.start(tasks.simulate, digest.reading.result, 1 + self.change.value() / 100)

    def _take(self, outcome: Outcome) -> None:
        self._drop()
        self.holding = outcome.value
        if outcome.error:
            dialogs.show_error(self, "The simulation did not finish", outcome.error)
        self.simulated.emit()

    def _follow_run(self) -> None:
        """What was found for another schedule says nothing about this one."""
        if not self.stage.digest or self.stage.digest.reading.result.schedule != self._schedule:
            self._drop()

    def _drop(self) -> None:
        if self._job:
            self._job.close()
        self._job, self.holding = None, None
        self.mark_stale()
