"""Several plots over one time axis."""

from collections.abc import Sequence

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from chpd.results.charts.chart import Chart
from chpd_gui.plots.plot import Plot
from chpd_gui.plots.timeline import Timeline

_COLUMN_WIDTH, _MOST_COLUMNS = 330, 3
_PAINTING_MS = 8  # between two plots, for the first to be painted


class PlotGrid(QWidget):
    """Draws one plot in each turn of the event loop, so that the window never waits for all of them."""

    redrawn = Signal()  # every plot shows the latest charts

    def __init__(self, timeline: Timeline | None = None) -> None:
        super().__init__()
        self.plots: dict[str, Plot] = {}  # by title
        self._timeline = timeline or Timeline(self)
        self._waiting: dict[str, Chart] = {}
        self._order: list[str] = []
        self._charts: Sequence[Chart] | None = None
        self._row_height = 190
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(6)
        self._turn = QTimer(self, interval=1, singleShot=True)
        self._turn.timeout.connect(self._draw_next)

    @property
    def busy(self) -> bool:
        return self._turn.isActive()

    @property
    def columns(self) -> int:
        """Four plots stand two by two."""
        most = 2 if len(self._order) == 4 else min(len(self._order), _MOST_COLUMNS)
        return max(min(self.width() // _COLUMN_WIDTH, most), 1)

    def show_charts(self, charts: Sequence[Chart]) -> None:
        if charts is self._charts:
            return
        self._charts = charts
        # Those still waiting keep their place, or a stream of schedules would never reach the last plots.
        latest = {chart.title: chart for chart in charts}
        self._waiting = {title: latest[title] for title in (*self._waiting, *latest) if title in latest}
        self._order = list(latest)
        self._arrange()
        self._turn.start()

    def set_row_height(self, pixels: int) -> None:
        self._row_height = pixels
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _draw_next(self) -> None:
        if self._waiting:
            title = next(iter(self._waiting))
            if is_new := title not in self.plots:
                self.plots[title] = Plot(self._timeline)
            self.plots[title].show_chart(self._waiting.pop(title))
            if is_new:
                self._arrange()
        if self._waiting:
            self._turn.start(_PAINTING_MS)
        else:
            self.redrawn.emit()

    def _arrange(self) -> None:
        columns = self.columns
        # Room for the plots that are yet to come, or each would move and repaint those before it.
        rows = -(-len(self._order) // columns)
        for row in range(max(rows, self._grid.rowCount())):
            self._grid.setRowMinimumHeight(row, self._row_height * (row < rows))
        for column in range(_MOST_COLUMNS):
            self._grid.setColumnStretch(column, column < columns)
        for title, plot in self.plots.items():
            if title in self._order:
                place, at = divmod(self._order.index(title), columns), self._grid.indexOf(plot)
                if at < 0 or self._grid.getItemPosition(at) != (*place, 1, 1):
                    self._grid.removeWidget(plot)
                    self._grid.addWidget(plot, *place)
                lanes = len(plot.chart.lanes) * self.fontMetrics().height() + 60
                plot.setMinimumHeight(max(self._row_height, lanes))
            plot.setVisible(title in self._order)
