"""Best cost and lower bound as they arrive, beside the table of iterations."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QVBoxLayout, QWidget

from chpd.results import wording
from chpd.results.charts.chart import Chart, Curve
from chpd.results.charts.ticks import number_ticks
from chpd.results.result import Progress
from chpd.results.table import Column, Table
from chpd_gui.plots.plot import Plot
from chpd_gui.plots.table_view import TableView
from chpd_gui.results.page import LazyWidget
from chpd_gui.results.runs import Run, Runs
from chpd_gui.widgets.labels import ElidedLabel

_REDRAW_MS = 150
_MOST_ROWS = 2000
_FAR = 0.25  # of the latest value


def progress_chart(log: Sequence[Progress], currency: str, seconds_run: float = 0) -> Chart:
    """From the start of the solve until now. Early values that would flatten the rest are left to the table."""
    curves, end = [], max([seconds_run, 1.0, *(line.seconds for line in log[-1:])])
    for label, colour, field in (
        ("Trying", "idle", "estimate"),
        ("Best cost", "cost", "cost"),
        ("Lower bound", "bound", "lower_bound"),
    ):
        known = [(line.seconds, value) for line in log if (value := getattr(line, field)) is not None]
        if known:
            latest = known[-1][1]
            seconds, values = np.array(
                [each for each in known if abs(each[1] - latest) <= _FAR * abs(latest)]
            ).T
            new = np.diff(values, prepend=np.inf) != 0
            label = wording.with_unit(label, currency * (field == "cost"))
            if field != "estimate":  # which holds for a moment only
                curves.append(Curve(label, values[new], colour, x=np.append(seconds[new], end)))
            curves.append(Curve(label, values[new], colour, "points", x=seconds[new]))
    ticks = [(place, f"{label} s") for place, label in number_ticks(0, end, 6)]
    return Chart("Progress", currency, curves, x_label="Time (s)", digits=2, x_ticks=ticks, x_span=(0, end))


def progress_table(log: Sequence[Progress]) -> Table:
    rows = [
        (
            line.iteration,
            line.seconds,
            line.cost,
            line.estimate,
            line.lower_bound,
            None if line.gap is None else wording.gap_percent(line.gap),
            line.message,
        )
        for line in log[-_MOST_ROWS:]
    ]
    columns = [
        Column("#", 0),
        Column("Time (s)", 1),
        Column("Best cost", 2),
        Column("Trying", 2),
        Column("Bound", 2),
        Column("Gap", 0),
        Column("Stage"),
    ]
    return Table("Iterations", columns, rows)


class ProgressPanel(LazyWidget):
    def __init__(self, runs: Runs) -> None:
        super().__init__(_REDRAW_MS)
        self._runs = runs
        self.plot: Plot | None = None
        self.table, self._hint = (
            TableView(),
            ElidedLabel("The best cost and its lower bound appear here.", tone="muted"),
        )
        left, halves = QWidget(), QSplitter(childrenCollapsible=False)
        self._left = QVBoxLayout(left)
        self._left.setContentsMargins(0, 0, 0, 0)
        self._hint.setContentsMargins(10, 0, 0, 0)
        self._left.addWidget(self._hint)
        halves.addWidget(left)
        halves.addWidget(self.table)
        halves.setSizes([1000, 1800])
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(halves)
        runs.progressed.connect(self.mark_stale)
        runs.listed.connect(self.mark_stale)

    def refresh(self) -> None:
        run, bar = self._run(), self.table.verticalScrollBar()
        log = run.log if run else []
        place = None if bar.value() == bar.maximum() else bar.value()
        self.table.show_table(progress_table(log))
        self.table.scrollToBottom()
        if place is not None:  # the user is reading further up
            bar.setValue(place)
        known = any(line.cost is not None or line.lower_bound is not None for line in log)
        if known and self.plot is None:
            self.plot = Plot(titled=False, labelled=False)
            self._left.addWidget(self.plot)
        self._hint.setVisible(not known)
        if self.plot:
            self.plot.setVisible(known)
        self.draw_plot()

    def draw_plot(self) -> None:
        if self.plot and self.isVisible() and (run := self._run()):
            self.plot.show_chart(progress_chart(run.log, run.case.currency, run.seconds))

    def _run(self) -> Run | None:
        return next((run for run in self._runs.all if run.running), self._runs.shown)
