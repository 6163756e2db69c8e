"""A legend whose entries hide their curves. It paints names itself, so they are never read as markup."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from chpd.results.charts.chart import AREA_OPACITY, FILLED, Curve
from chpd.results.palette import hex_colour
from chpd_gui import theme

_KEY, _GAP, _INDENT, _LONGEST = 19, 10, 8, 220


def curve_colour(curve: Curve) -> QColor:
    colour = QColor(hex_colour(curve.colour, curve.shade, theme.is_dark()))
    if curve.style == "area":
        colour.setAlphaF(AREA_OPACITY + 0.08 * theme.is_dark())
    return colour


def curve_pen(curve: Curve, pixel_ratio: float) -> QPen:
    """A cosmetic pen counts the screen's own pixels."""
    dashed = curve.style == "dashed"
    pen = QPen(
        curve_colour(curve),
        pixel_ratio * (1.4 if dashed else 2),
        Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine,
    )
    pen.setCosmetic(True)
    pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
    return pen


class Legend(QWidget):
    toggled = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._curves: Sequence[Curve] = ()
        self._hidden: set[str] = set()
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.92)
        self.setFont(font)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Click an entry to hide or show its curve.")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_curves(self, curves: Sequence[Curve], hidden: set[str]) -> None:
        self._curves, self._hidden = curves, hidden
        self.updateGeometry()
        self.update()

    def places(self) -> dict[str, QRect]:
        metrics, found = self.fontMetrics(), {}
        x, y = _INDENT, 0
        for curve in self._curves:
            width = _KEY + min(metrics.horizontalAdvance(curve.label) + 2, _LONGEST)
            if x > _INDENT and x + width > self.width():
                x, y = _INDENT, y + metrics.height() + 1
            found[curve.label] = QRect(x, y, width, metrics.height())
            x += width + _GAP
        return found

    def sizeHint(self) -> QSize:
        return QSize(100, max((place.bottom() + 3 for place in self.places().values()), default=0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.updateGeometry()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for label, place in self.places().items():
            if place.contains(event.position().toPoint()) and event.button() == Qt.MouseButton.LeftButton:
                self.toggled.emit(label)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, places = QPainter(self), self.places()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for curve in self._curves:
            place, hidden = places[curve.label], curve.label in self._hidden
            painter.setOpacity(0.35 if hidden else 1)
            _draw_key(painter, curve, QPointF(place.left(), place.center().y() + 1))
            font = self.font()
            font.setStrikeOut(hidden)
            painter.setFont(font)
            painter.setPen(theme.colour("text"))
            text = self.fontMetrics().elidedText(curve.label, Qt.TextElideMode.ElideRight, _LONGEST)
            painter.drawText(
                place.adjusted(_KEY, 0, 0, 0),
                Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine,
                text,
            )
        painter.end()


def _draw_key(painter: QPainter, curve: Curve, start: QPointF) -> None:
    if curve.style in FILLED:
        painter.fillRect(QRect(int(start.x()) + 3, int(start.y()) - 5, 11, 10), curve_colour(curve))
    elif curve.style == "points":
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(curve_colour(curve))
        painter.drawEllipse(start + QPointF(9, 0), 3.5, 3.5)
    else:
        painter.setPen(curve_pen(curve, painter.device().devicePixelRatioF()))
        painter.drawLine(start, start + QPointF(14, 0))
