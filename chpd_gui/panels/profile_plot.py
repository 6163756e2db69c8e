"""One series over the horizon, with points that can be dragged."""

import html
import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from chpd.case import Horizon
from chpd.results.charts.ticks import Ticks, time_ticks
from chpd_gui import theme
from chpd_gui.plots.axis import Axis

_GRAB_PIXELS = 10
_MOST_POINTS = 400  # in view; more are shown as a curve alone
_PIXELS_A_TICK = 70


class ProfilePlot(pg.PlotWidget):
    dragged = Signal(int, float)  # a step and its new value

    def __init__(self) -> None:
        self._horizon = Horizon()
        clock = Axis("bottom", self._clock_ticks)
        super().__init__(axisItems={"bottom": clock}, enableMenu=False)
        self._box = self.getPlotItem().getViewBox()
        self._values, self._shown = np.zeros(0), ("", "")
        self._held: tuple[int, float] | None = None  # a step, and its value before the drag
        self._curve = self.getPlotItem().plot(stepMode="center", fillLevel=0)
        self._points = pg.ScatterPlotItem(size=8)
        self.addItem(self._points)
        self._box.setMouseEnabled(x=True, y=False)
        self._box.sigXRangeChanged.connect(self._draw_points)
        self.getPlotItem().hideButtons()
        self.getPlotItem().showGrid(x=True, y=True, alpha=0.12)
        self.getPlotItem().getAxis("left").enableAutoSIPrefix(False)
        self.getPlotItem().setContentsMargins(4, 4, 22, 0)
        self._dress()
        theme.signals.changed.connect(self._dress)

    def show_values(self, horizon: Horizon, values: Sequence[float], title: str, unit: str) -> None:
        self._values, self._held, self._shown = np.array(values, float), None, (title, unit)
        if horizon != self._horizon or self._box.state["limits"]["xLimits"][0] != 0:
            self._horizon = horizon
            self._box.setLimits(xMin=0, xMax=horizon.steps, minXRange=1)
            self._box.setXRange(0, horizon.steps, padding=0)
        low, high = min(self._values.min(initial=0), 0), self._values.max(initial=0)
        span = high - low or 1
        self._box.setYRange(low - span * 0.08, (high if high > low else 1) + span * 0.2, padding=0)
        self._dress()

    def pixel_of(self, step: int, value: float) -> QPointF:
        return QPointF(self.mapFromScene(self._box.mapViewToScene(QPointF(step + 0.5, value))))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        step = math.floor(self._place(event).x())
        on_a_step = event.button() == Qt.MouseButton.LeftButton and 0 <= step < len(self._values)
        if (
            on_a_step
            and abs(self.pixel_of(step, self._values[step]).y() - event.position().y()) <= _GRAB_PIXELS
        ):
            self._held = (step, float(self._values[step]))
            self.setFocus()
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            super().mouseMoveEvent(event)
            return
        low, high = self._box.viewRange()[1]
        self._values[self._held[0]] = (
            round(self._place(event).y(), 2 - math.floor(math.log10(high - low))) + 0.0
        )
        self._draw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, self._held = self._held, None
        if held is None:
            super().mouseReleaseEvent(event)
        else:
            self.dragged.emit(held[0], float(self._values[held[0]]))
            self._draw()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._held:
            self._values[self._held[0]], self._held = self._held[1], None
            self._draw()

    def _place(self, event: QMouseEvent) -> QPointF:
        return self._box.mapSceneToView(self.mapToScene(event.position().toPoint()))

    def _dress(self) -> None:
        ink, fill = theme.colour("accent"), theme.colour("accent")
        fill.setAlpha(36)
        self.setBackground(theme.colour("background"))
        for side in ("left", "bottom"):
            self.getPlotItem().getAxis(side).setPen(theme.colour("idle"))
            self.getPlotItem().getAxis(side).setTextPen(theme.colour("muted"))
        self.getPlotItem().setLabel("left", html.escape(self._shown[1]) or None)
        self._curve.setPen(ink, width=2 if len(self._values) <= _MOST_POINTS else 1)
        self._curve.setFillBrush(fill if len(self._values) <= _MOST_POINTS else None)
        self._draw()

    def _draw(self) -> None:
        title = self._shown[0][:60]
        if self._held:
            title += f", {self._horizon.clock(self._held[0])}: {self._values[self._held[0]]:g}"
        self.getPlotItem().setTitle(html.escape(title), color=theme.colour("text"))
        self._curve.setVisible(len(self._values) > 0)
        if len(self._values):
            self._curve.setData(np.arange(len(self._values) + 1), self._values)
        self._draw_points()

    def _draw_points(self) -> None:
        left, right = self._box.viewRange()[0]
        steps = np.arange(max(int(left), 0), min(math.ceil(right), len(self._values)))
        steps = steps if len(steps) <= _MOST_POINTS else steps[:0]
        size = 9 if len(steps) <= 60 else 5
        self._points.setData(
            steps + 0.5,
            self._values[steps],
            size=size,
            pen=theme.colour("background"),
            brush=theme.colour("accent"),
        )

    def _clock_ticks(self, low: float, high: float, pixels: float) -> Ticks:
        return time_ticks(self._horizon, low, high, int(pixels / _PIXELS_A_TICK))
