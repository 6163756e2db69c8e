"""A calendar heat map whose days can be clicked."""

import calendar
from collections.abc import Sequence
from datetime import timedelta

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QToolTip, QWidget

from chpd.results.wording import number
from chpd.study import charts
from chpd.study.charts import CalendarCell
from chpd.study.tables import STATUSES
from chpd_gui import dialogs, theme

_MOVES = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1, Qt.Key.Key_Left: -7, Qt.Key.Key_Right: 7}
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


class CalendarMap(QWidget):
    """A column a week. The arrow keys move, and Enter opens."""

    chosen = Signal(object)  # a Day

    def __init__(self) -> None:
        super().__init__(
            mouseTracking=True, focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="Calendar"
        )
        self.cells: Sequence[CalendarCell] = ()
        self._unit, self._current = "", 0
        self._line = self.fontMetrics().height()
        self.setFixedHeight(round(10.6 * self._line))

    def show_cells(self, cells: Sequence[CalendarCell], unit: str) -> None:
        self.cells, self._unit, self._current = cells, unit, min(self._current, max(len(cells) - 1, 0))
        self.update()

    def box(self, cell: CalendarCell) -> QRectF:
        top, height = 1.5 * self._line, 1.05 * self._line
        return QRectF(
            self._left(cell.week), top + cell.date.weekday() * height, self._pitch() - 1.5, height - 1.5
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("background"))
            if self.cells:
                self._paint_labels(painter)
                self._paint_cells(painter)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        cell = self._cell_at(event.position())
        self.setCursor(Qt.CursorShape.PointingHandCursor if cell else Qt.CursorShape.ArrowCursor)
        QToolTip.showText(
            event.globalPosition().toPoint(), dialogs.tooltip(self._text(cell)) if cell else "", self
        )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (cell := self._cell_at(event.position())):
            self._current = self.cells.index(cell)
            self.update()
            self.chosen.emit(cell.day)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.cells and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.chosen.emit(self.cells[self._current].day)
        elif self.cells and event.key() in _MOVES:
            wanted = self.cells[self._current].date + timedelta(days=_MOVES[Qt.Key(event.key())])
            self._current = next(
                (at for at, cell in enumerate(self.cells) if cell.date == wanted), self._current
            )
            self.setAccessibleDescription(self._text(self.cells[self._current]))
            self.update()
        else:
            super().keyPressEvent(event)

    def _pitch(self) -> float:
        return min((self.width() - 3.2 * self._line) / (self.cells[-1].week + 1), 3.0 * self._line)

    def _left(self, week: int) -> float:
        return 2.6 * self._line + week * self._pitch()

    def _cell_at(self, place: QPointF) -> CalendarCell | None:
        return next(
            (cell for cell in self.cells if self.box(cell).adjusted(0, 0, 1.5, 1.5).contains(place)), None
        )

    def _text(self, cell: CalendarCell) -> str:
        value = STATUSES[cell.day.status] if cell.value is None else f"{number(cell.value)} {self._unit}"
        return f"{cell.date:%A %Y-%m-%d}: {value}\n{cell.day.message}".strip()

    def _paint_cells(self, painter: QPainter) -> None:
        low, high = charts.calendar_range(self.cells)
        for cell in self.cells:
            if cell.value is None:
                painter.setPen(theme.colour("error"))
                painter.drawText(self.box(cell), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, "×")
            else:
                painter.fillRect(self.box(cell), QColor(charts.heat_colour(cell.value, low, high)))
        if self.hasFocus():
            painter.setPen(QPen(theme.colour("text"), 2))
            painter.drawRect(self.box(self.cells[self._current]))

    def _paint_labels(self, painter: QPainter) -> None:
        line, (low, high) = self._line, charts.calendar_range(self.cells)
        painter.setPen(theme.colour("muted"))
        for week, name in charts.month_starts(self.cells):
            painter.drawText(QPointF(self._left(week), 1.2 * line), name)
        for day in (0, 3, 6):
            painter.drawText(
                QRectF(6, (1.5 + 1.05 * day) * line, 3 * line, line), _MIDDLE, calendar.day_abbr[day]
            )
        x, y = self._left(0), 9.3 * line
        painter.drawText(QRectF(x, y, self.width(), line), _MIDDLE, number(low))
        x += self.fontMetrics().horizontalAdvance(number(low)) + 6
        for step in range(8):
            painter.fillRect(
                QRectF(x + step * line, y + 2, line, line - 4), QColor(charts.heat_colour(step, 0, 7))
            )
        failed = "     × no schedule" * any(cell.value is None for cell in self.cells)
        key = f"{number(high)} {self._unit}{failed}     Click a day to see its schedule."
        painter.drawText(QRectF(x + 8 * line + 6, y, self.width(), line), _MIDDLE, key)
