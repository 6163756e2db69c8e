"""The pages behind the plan: its table, why each unit runs, and the balances."""

from PySide6.QtGui import QResizeEvent

from chpd.results import merit_order, plan
from chpd_gui.jobs.tasks import Digest
from chpd_gui.plots.grid import PlotGrid
from chpd_gui.plots.table_view import TableView
from chpd_gui.results.page import Page, Stage, TitledTable
from chpd_gui.widgets.labels import Label

_LEAST_ROW = 215  # pixels for a plot


class HoursPage(Page):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.table, self.note = TableView(), Label(tone="muted", scale=0.92)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 1)
        self.column.addWidget(self.table, 1)
        self.column.addWidget(self.note)

    def show_digest(self, digest: Digest) -> None:
        table = plan.plan_table(digest.reading)
        self.table.show_table(table)
        self.note.setText(table.note)


class WhyPage(Page):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.plots, self.crossings = PlotGrid(stage.timeline), TitledTable(stage)
        about = (
            "A unit's net cost of heat is its fuel, CO2 and running cost, less the power that it makes "
            "or plus the power that it draws. At each power price, the lowest line runs first."
        )
        self.column.addWidget(Label(about, "muted"))
        self.column.addWidget(self.plots)
        self.column.addWidget(self.crossings)
        self.column.addStretch(1)

    def lacks(self, digest: Digest) -> str:
        return super().lacks(digest) or "No unit makes heat in this case." * (
            not merit_order.heat_costs(digest.reading)
        )

    def show_digest(self, digest: Digest) -> None:
        self.plots.show_charts(merit_order.merit_charts(digest.reading))
        self.crossings.show_table(merit_order.crossing_table(digest.reading))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.plots.set_row_height(max(self.height() * 5 // 9, _LEAST_ROW))


class BalancesPage(Page):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.plots = PlotGrid(stage.timeline)
        self.column.addWidget(self.plots)
        self.column.addStretch(1)

    def show_digest(self, digest: Digest) -> None:
        self.plots.show_charts(digest.charts)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.plots.set_row_height(max(self.height() // 2 - 12, _LEAST_ROW))
