"""The ticked runs side by side."""

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSplitter, QVBoxLayout, QWidget

from chpd.results.comparison import Entry, comparison_table, overlay_chart, subjects
from chpd_gui import dialogs
from chpd_gui.plots.plot import Plot
from chpd_gui.plots.table_view import TableView
from chpd_gui.results.choosers import Chooser
from chpd_gui.results.page import LazyWidget
from chpd_gui.results.runs import Runs
from chpd_gui.widgets.labels import ElidedLabel

_BASELINES = {
    "constant-flow": ("Add best constant flow", "Search the cheapest flow that is held all day."),
    "weather-compensated": (
        "Add weather-compensated",
        "The usual practice: the supply temperature follows the outdoor temperature.",
    ),
}


class ComparePage(LazyWidget):
    def __init__(self, runs: Runs, solve_with: Callable[[str], None]) -> None:
        super().__init__()
        self._runs = runs
        self.table, self.subject, self.hint = TableView(), Chooser("Curve", 20), ElidedLabel(tone="muted")
        self.plot: Plot | None = None
        self.buttons = {method: QPushButton(text) for method, (text, _) in _BASELINES.items()}
        self.export = QPushButton("Save the table…")
        self.export.clicked.connect(self.table.save)
        self._right = QVBoxLayout()
        self._arrange()
        for method, button in self.buttons.items():
            button.setToolTip(_BASELINES[method][1])
            button.clicked.connect(lambda _=False, method=method: solve_with(method))
        self.subject.currentIndexChanged.connect(self.mark_stale)
        runs.listed.connect(self.mark_stale)

    def entries(self) -> list[Entry]:
        ticked = [run for run in self._runs.all if run.compared]
        return [Entry(run.name, run.digest.reading, run.digest.totals) for run in ticked if run.digest]

    def refresh(self) -> None:
        entries = self.entries()
        for button in self.buttons.values():
            button.setEnabled(not any(run.running for run in self._runs.all))
        self.hint.setText("Tick runs in the Runs list to compare them.")
        self.export.setEnabled(bool(entries))
        self.table.show_table(comparison_table(entries))
        offered = subjects([entry.reading for entry in entries])
        self.subject.offer([subject.title for subject in offered])
        if offered and self.plot is None:
            self.plot = Plot()
            self._right.addWidget(self.plot, 1)
        if self.plot:
            self.plot.setVisible(bool(offered))
        if self.plot and offered:
            self.plot.show_chart(overlay_chart(entries, offered[self.subject.currentIndex()]))

    def _arrange(self) -> None:
        top, choice, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.hint, 1)
        for button in (*self.buttons.values(), self.export):
            top.addWidget(button)
        choice.addWidget(dialogs.plain_label("Curve"))
        choice.addWidget(self.subject, 1)
        right, halves = QWidget(), QSplitter(childrenCollapsible=False)
        right.setLayout(self._right)
        self._right.setContentsMargins(0, 0, 0, 0)
        self._right.addLayout(choice)
        self._right.addStretch(0)
        halves.addWidget(self.table)
        halves.addWidget(right)
        halves.setSizes([1500, 1000])
        column.setContentsMargins(6, 6, 6, 6)
        column.addLayout(top)
        column.addWidget(halves, 1)
