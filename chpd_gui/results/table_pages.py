"""The pages of a result that are tables."""

from PySide6.QtWidgets import QHBoxLayout, QSplitter

from chpd.results import answer, tables
from chpd.results.charts.day import price_chart
from chpd.results.palette import SERIES
from chpd_gui.jobs.tasks import Digest
from chpd_gui.plots.plot import Plot
from chpd_gui.plots.table_view import TableView
from chpd_gui.results.page import Page, Stage, TitledTable, show_tables
from chpd_gui.widgets.labels import ElidedLabel, Label


class TotalsPage(Page):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.units, self.costs, self.figures = (TitledTable(stage) for _ in range(3))
        self.balances = [TitledTable(stage), TitledTable(stage)]
        self.column.addWidget(self.units)
        for pair in ([self.costs, self.figures], self.balances):
            self.column.addLayout(row := QHBoxLayout())
            for view in pair:
                row.addWidget(view, 1)
        self.column.addStretch(1)

    def show_digest(self, digest: Digest) -> None:
        assert digest.totals
        self.units.show_table(tables.unit_table(digest.reading, digest.totals))
        self.costs.show_table(tables.cost_table(digest.reading, digest.totals))
        self.figures.show_table(tables.figure_table(digest.totals))
        show_tables(self.balances, tables.balance_tables(digest.reading, digest.totals))


class MarginalPage(Page):
    def lacks(self, digest: Digest) -> str:
        result = digest.reading.result
        if not digest.totals or result.limits or digest.reading.having("price_per_mwh"):
            return super().lacks(digest)
        if self.stage.running:
            return "Marginal prices and costly limits follow when the solve ends."
        if result.method == "weather-compensated":
            return "A weather-compensated run follows its heating curve, so it has no marginal prices."
        return "This run has no marginal prices: its solver was ended before it had worked them out."


class PricesPage(MarginalPage):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.plot: Plot | None = None
        self.prices = TableView()
        self.hint = ElidedLabel(
            "What one more MWh of demand would cost. Select places to plot them.", tone="muted"
        )
        self._halves = QSplitter(childrenCollapsible=False)
        self._halves.addWidget(self.prices)
        self.column.addWidget(self.hint)
        self.column.addWidget(self._halves, 1)
        self.prices.selectionModel().selectionChanged.connect(self._draw)
        self.prices.element_chosen.connect(lambda name, _: stage.elements_chosen.emit((name,), ""))
        self.prices.element_activated.connect(lambda name: stage.elements_wanted.emit((name,)))

    def show_digest(self, digest: Digest) -> None:
        if self.plot is None:
            self.plot = Plot(self.stage.timeline)
            self._halves.addWidget(self.plot)
            self._halves.setSizes([1000, 1100])
        self.prices.show_table(tables.price_table(digest.reading))
        self._draw()

    def _draw(self) -> None:
        if self.plot and (digest := self.stage.digest):
            names = [name for name in self.prices.selected_elements() if name in digest.reading.elements]
            self.plot.show_chart(price_chart(digest.reading, names[: len(SERIES)]))


class LimitsPage(MarginalPage):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.limits = TitledTable(stage)
        self.none_binds = ElidedLabel("No limit costs anything at the margin.", tone="muted")
        for widget in (self.none_binds, self.limits):
            self.column.addWidget(widget)
        self.column.addStretch(1)

    def show_digest(self, digest: Digest) -> None:
        self.none_binds.setVisible(not digest.reading.result.limits)
        self.limits.show_table(tables.limit_table(digest.reading.result))


class ChecksPage(Page):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self.run, self.residuals = TitledTable(stage, wrapped=True), TitledTable(stage)
        self.licences = Label(tone="muted")
        self.column.addWidget(self.run)
        self.column.addWidget(self.licences)
        self.column.addWidget(self.residuals)
        self.column.addStretch(1)

    def lacks(self, digest: Digest) -> str:
        return ""

    def show_digest(self, digest: Digest) -> None:
        self.run.show_table(tables.run_table(digest.reading.result))
        self.licences.setText(" ".join(answer.licence_notes(digest.reading.result)))
        self.licences.setVisible(bool(self.licences.text()))
        self.residuals.show_table(tables.residual_table(digest.reading.result))
