"""The pages of a result that are tables."""

from PySide6.QtWidgets import QHBoxLayout

from chpd.results import tables
from chpd_gui.jobs.tasks import Digest
from chpd_gui.results.labels import Label
from chpd_gui.results.page import Page, Stage, TitledTable, show_tables


class TotalsPage(Page):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.units, self.figures = TitledTable(stage), TitledTable(stage)
        self.balances = [TitledTable(stage), TitledTable(stage)]
        row = QHBoxLayout()
        for view in self.balances:
            row.addWidget(view, 1)
        self.column.addWidget(self.units)
        self.column.addLayout(row)
        self.column.addWidget(self.figures)
        self.column.addStretch(1)

    def show_digest(self, digest: Digest) -> None:
        assert digest.totals
        self.units.show_table(tables.unit_table(digest.reading, digest.totals))
        self.figures.show_table(tables.figure_table(digest.totals))
        show_tables(self.balances, tables.balance_tables(digest.reading, digest.totals))


class LimitsPage(Page):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.limits, self.prices = TitledTable(stage), TitledTable(stage)
        self.none_binds = Label("No limit costs anything at the margin.", tone="muted")
        for widget in (self.none_binds, self.limits, self.prices):
            self.column.addWidget(widget)
        self.column.addStretch(1)

    def lacks(self, digest: Digest) -> str:
        if not digest.totals or digest.reading.result.limits or digest.reading.having("price_per_mwh"):
            return super().lacks(digest)
        if self.stage.running:
            return "Marginal prices and costly limits follow when the solve ends."
        return "This run has no marginal prices. They are worked out when a solve runs to its end."

    def show_digest(self, digest: Digest) -> None:
        self.none_binds.setVisible(not digest.reading.result.limits)
        self.limits.show_table(tables.limit_table(digest.reading.result))
        self.prices.show_table(tables.price_table(digest.reading))


class ChecksPage(Page):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.run, self.residuals = TitledTable(stage, wrapped=True), TitledTable(stage)
        self.column.addWidget(self.run)
        self.column.addWidget(self.residuals)
        self.column.addStretch(1)

    def lacks(self, digest: Digest) -> str:
        return ""

    def show_digest(self, digest: Digest) -> None:
        self.run.show_table(tables.run_table(digest.reading.result))
        self.residuals.show_table(tables.residual_table(digest.reading.result))
