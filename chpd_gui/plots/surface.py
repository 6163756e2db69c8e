"""The axes and curves of a plot, drawn by pyqtgraph."""

import html
from collections.abc import Collection
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QToolTip

from chpd.results import wording
from chpd.results.charts.chart import (
    FILLED,
    Chart,
    Tag,
    Trace,
    extent,
    fitting_tags,
    steps_a_block,
    traces,
    value_at,
)
from chpd.results.charts.ticks import Ticks, number_ticks, x_ticks
from chpd_gui import theme
from chpd_gui.plots.axis import Axis
from chpd_gui.plots.legend import curve_colour, curve_pen
from chpd_gui.plots.timeline import Timeline

_AXIS_WIDTH, _LANE_WIDTH, _REACH = 46, 110, 24  # pixels
_USUAL_WIDTH = 700  # pixels; a week of quarter-hours is still drawn step by step
_SMOOTH_UP_TO = 2000  # points; beyond this, antialiasing is slow and cannot be seen


class Surface(pg.GraphicsView):
    """Ctrl and the wheel zoom, a drag pans, and a double click shows all.

    It is no PlotWidget, whose hidden menus take most of the time to make one and outlive it.
    """

    def __init__(self, timeline: Timeline, labelled: bool = True) -> None:
        self.chart, self.traces = Chart("", "", []), list[Trace]()
        axes = {"bottom": Axis("bottom", self._x_ticks), "left": Axis("left", self._y_ticks)}
        super().__init__()
        self._timeline, self._axes, self.box = timeline, axes, pg.ViewBox(enableMenu=False)
        for axis in axes.values():
            axis.setStyle(tickAlpha=255)
            axis.setGrid(255)
        self.setCentralItem(frame := pg.GraphicsLayout())
        frame.setContentsMargins(2, 8, 20, 3)
        frame.setSpacing(0)
        for item, row, column in ((axes["left"], 0, 0), (self.box, 0, 1), (axes["bottom"], 1, 1)):
            frame.addItem(item, row, column)
        self._zoomed, self._labelled = False, labelled
        self.cursor_line = pg.InfiniteLine(angle=90)
        self.cursor_line.setZValue(1000)
        self.box.addItem(self.cursor_line, ignoreBounds=True)
        self._curves: list[Any] = []
        self._hidden: Collection[str] = ()
        self._block = 1
        self.box.disableAutoRange()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        for axis in axes.values():
            axis.linkToView(self.box)
            axis.setTickFont(font)
            axis.setZValue(-1000)  # the grid lies behind the curves
        self._small_font = font
        self.box.sigRangeChangedManually.connect(self._share_span)
        timeline.span_changed.connect(self._follow_span)
        timeline.step_changed.connect(self._follow_step)

    def draw(self, chart: Chart, hidden: Collection[str]) -> None:
        self._zoomed &= chart.x_label == self.chart.x_label
        self.chart, self._hidden = chart, hidden
        self._block = self._fitting_block()
        self.traces = traces(chart, hidden, self._block)
        for item in self._curves:
            self.box.removeItem(item)
        self._curves = [_item(trace, self.devicePixelRatioF()) for trace in self.traces]
        for depth, item in enumerate(self._curves):
            item.setZValue(depth)
            self.box.addItem(item, ignoreBounds=True)
        self._dress()
        self.box.setMouseEnabled(True, chart.horizon is None)
        limits = (0, chart.horizon.steps, 1) if chart.horizon else (None, None, None)
        self.box.setLimits(**dict(zip(("xMin", "xMax", "minXRange"), limits, strict=True)))
        self.cursor_line.setVisible(False)
        self._follow_span()

    def readout(self, place: QPointF) -> str:
        """What lies under a point of the widget, as rich text."""
        chart, at = self.chart, self.box.mapSceneToView(self.mapToScene(place.toPoint()))
        if chart.horizon is None:
            return self._nearest_point(at)
        step = min(max(int(at.x()), 0), chart.horizon.steps - 1)
        rows = []
        for curve in dict.fromkeys(trace.curve for trace in self.traces):
            text = wording.number(value := value_at(curve, step), chart.digits)
            if curve.low is not None:
                text = f"{wording.number(curve.low[step], chart.digits)} to {text}"
            if text:
                shown = ("on" if value else "off") if curve.style == "bars" else f"{text} {chart.unit}"
                rows.append(_row(curve_colour(curve).name(), curve.label, shown))
        return f"<b>{chart.horizon.clock(step)}–{chart.horizon.clock(step + 1)}</b><table>{''.join(rows)}</table>"

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        if not self.chart.tags:
            return
        frame = self.box.sceneBoundingRect()
        painter.setFont(self._small_font)
        painter.setPen(theme.colour("muted"))
        metrics, placed = painter.fontMetrics(), []
        for x, y, text in self.chart.tags:
            if frame.contains(spot := self.box.mapViewToScene(QPointF(x, y))):
                placed.append(
                    Tag(spot.x(), spot.y(), metrics.elidedText(text, Qt.TextElideMode.ElideRight, 110))
                )
        width_of = metrics.horizontalAdvance
        for x, y, text in fitting_tags(placed, width_of, metrics.height(), frame.left(), frame.right()):
            painter.drawText(QPointF(x - width_of(text) / 2, y - 7), text)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        place = self.mapToScene(event.position().toPoint())
        inside = self.box.sceneBoundingRect().contains(place) and not event.buttons()
        if inside and self.chart.horizon:
            self._timeline.set_step(int(self.box.mapSceneToView(place).x()))
            self._follow_step()
        QToolTip.showText(
            event.globalPosition().toPoint(), self.readout(event.position()) if inside else "", self
        )

    def viewportEvent(self, event: QEvent) -> bool:
        """When the mouse rests, the scene would replace the readout with its own empty tooltip."""
        return event.type() == QEvent.Type.ToolTip or bool(super().viewportEvent(event))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.show_all()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            event.ignore()  # the page scrolls

    def show_all(self) -> None:
        self._zoomed = False
        if self.chart.horizon:
            self._timeline.set_span(None)
        self._follow_span()

    def _dress(self) -> None:
        self.setBackground(theme.colour("background"))
        self.cursor_line.setPen(pg.mkPen(theme.colour("text"), style=Qt.PenStyle.DotLine))
        for axis in self._axes.values():
            axis.setPen(theme.colour("grid"))
            axis.setTextPen(theme.colour("muted"))
        names = [self.fontMetrics().horizontalAdvance(name) + 10 for _, name in self.chart.lanes]
        labels = number_ticks(*extent(self.chart, self.traces)[2:], 8)
        names += [self.fontMetrics().horizontalAdvance(label) + 6 for _, label in labels]
        self._axes["left"].setWidth(min(max([_AXIS_WIDTH, *names]), _LANE_WIDTH))
        x_label = html.escape(self.chart.x_label) if self._labelled else ""
        self._axes["bottom"].setLabel(x_label or None, color=theme.colour("muted").name())

    def _x_ticks(self, low: float, high: float, pixels: float) -> Ticks:
        return x_ticks(self.chart, low, high, int(pixels / self.fontMetrics().horizontalAdvance("0" * 6)))

    def _y_ticks(self, low: float, high: float, pixels: float) -> Ticks:
        elided = self.fontMetrics().elidedText
        lanes = [
            (at, elided(name, Qt.TextElideMode.ElideRight, _LANE_WIDTH - 8)) for at, name in self.chart.lanes
        ]
        return lanes or number_ticks(low, high, int(pixels / (1.15 * self.fontMetrics().height())))

    def _share_span(self) -> None:
        self._zoomed = self.chart.horizon is None
        if self.chart.horizon:
            left, right = self.box.viewRange()[0]
            self._timeline.set_span((left, right))

    def _fitting_block(self) -> int:
        return steps_a_block(self.chart, max(self.width(), _USUAL_WIDTH), self._timeline.span)

    def _follow_span(self) -> None:
        if self._block != self._fitting_block():
            self.draw(self.chart, self._hidden)
        elif not self._zoomed:
            left, right, bottom, top = extent(self.chart, self.traces)
            span = self._timeline.span if self.chart.horizon else None
            self.box.setRange(xRange=span or (left, right), yRange=(bottom, top), padding=0)

    def _follow_step(self) -> None:
        self.cursor_line.setVisible(self.chart.horizon is not None)
        self.cursor_line.setPos(self._timeline.step + 0.5)

    def _nearest_point(self, at: QPointF) -> str:
        """Marked points win over the lines that pass them."""
        width, height = self.box.viewPixelSize()
        best: tuple[float, Trace, int] | None = None
        for trace in self.traces:
            away = np.nan_to_num(
                np.hypot((trace.x - at.x()) / width, (trace.y - at.y()) / height), nan=np.inf
            )
            if trace.curve.style not in FILLED and away.size and away.min() < _REACH:
                rank = float(away.min()) - _REACH * (trace.curve.style == "points")
                best = (rank, trace, int(away.argmin())) if best is None or rank < best[0] else best
        if best is None:
            return ""
        (_, trace, point), chart = best, self.chart
        value = f"{wording.number(trace.y[point], chart.digits)} {chart.unit}"
        rows = _row(curve_colour(trace.curve).name(), trace.curve.label, value)
        rows += _row("transparent", chart.x_label, wording.number(trace.x[point]))
        return f"<b>{html.escape(trace.curve.names[point] if trace.curve.names else '')}</b><table>{rows}</table>"


def _row(colour: str, label: str, value: str) -> str:
    return (
        f'<tr><td style="color:{colour}">■</td><td style="white-space:pre">{html.escape(label)} </td>'
        f'<td align="right" style="white-space:pre">{html.escape(value)}</td></tr>'
    )


def _item(trace: Trace, pixel_ratio: float) -> Any:
    curve = trace.curve
    if curve.style == "points":
        known = np.isfinite(trace.y)
        size = 6 if len(known) < 200 else 4
        return pg.ScatterPlotItem(
            trace.x[known], trace.y[known], pen=None, brush=curve_colour(curve), size=size
        )
    smooth = len(trace.x) < _SMOOTH_UP_TO and curve.x is not None and len(curve.x) == len(curve.y)
    if curve.style in FILLED:
        return pg.PlotCurveItem(trace.x, trace.y, pen=None, brush=curve_colour(curve), fillLevel="enclosed")
    return pg.PlotCurveItem(
        trace.x, trace.y, pen=curve_pen(curve, pixel_ratio), connect="finite", antialias=smooth
    )
