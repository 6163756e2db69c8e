"""A date that is typed as text, or picked from a calendar."""

from contextlib import suppress
from datetime import date

from PySide6.QtCore import QDate, Qt, QTimer
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QCalendarWidget, QLineEdit, QMenu, QWidgetAction

from chpd.case import InputError
from chpd_gui import icons

_DAYS_BY_KEY = {Qt.Key.Key_Up.value: 1, Qt.Key.Key_Down.value: -1}


class DateEntry(QLineEdit):
    """Up and Down go to the next day and the one before. QDateEdit would drop some of the typed digits."""

    def __init__(self) -> None:
        super().__init__(placeholderText="2026-01-15")
        action = self.addAction(icons.icon("down", "muted"), QLineEdit.ActionPosition.TrailingPosition)
        action.setToolTip("Pick the day from a calendar")
        action.triggered.connect(self._show_calendar)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0000-00-00") + 48)

    @property
    def day(self) -> date:
        """Raises an InputError if the text is no date."""
        with suppress(ValueError):
            if 1900 <= (day := date.fromisoformat(self.text().strip())).year <= 2200:
                return day
        raise InputError(f"'{self.text()[:40]}' is not a date from 1900 to 2200. Write it like 2026-01-15.")

    def set_day(self, day: date) -> None:
        self.setText(day.isoformat())

    def focusInEvent(self, event: QFocusEvent) -> None:
        """So that typing replaces the date. The click that brought the focus would still move the cursor."""
        super().focusInEvent(event)
        if event.reason() == Qt.FocusReason.MouseFocusReason:
            QTimer.singleShot(0, self, self.selectAll)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in _DAYS_BY_KEY:
            super().keyPressEvent(event)
            return
        with suppress(InputError):
            self.set_day(date.fromordinal(self.day.toordinal() + _DAYS_BY_KEY[event.key()]))

    def _show_calendar(self) -> None:
        def take(day: QDate) -> None:
            self.set_day(date(day.year(), day.month(), day.day()))
            menu.close()

        menu, calendar = QMenu(self), QCalendarWidget()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        with suppress(InputError):
            calendar.setSelectedDate(QDate(self.day.year, self.day.month, self.day.day))
        calendar.clicked.connect(take)
        calendar.activated.connect(take)
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(calendar)
        menu.addAction(holder)
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))
