"""The times at which a unit is off."""

from collections.abc import Sequence
from datetime import datetime

from PySide6.QtCore import QDate, QDateTime, QTime, QTimeZone
from PySide6.QtWidgets import (
    QDateTimeEdit,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTableWidget,
    QVBoxLayout,
    QWidget,
)

from chpd.case import Horizon
from chpd.case.units import Outage
from chpd_gui.widgets.labels import Label


class OutagesDialog(QDialog):
    def __init__(self, parent: QWidget, horizon: Horizon, outages: Sequence[Outage]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Outages")
        self._horizon, self.table = horizon, QTableWidget(0, 2)
        self.table.setHorizontalHeaderLabels(["Off from", "Until"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        self.add_button = self.buttons.addButton("Add", QDialogButtonBox.ButtonRole.ResetRole)
        self.remove_button = self.buttons.addButton("Remove", QDialogButtonBox.ButtonRole.ResetRole)
        self.add_button.clicked.connect(lambda: self._add(horizon.time(0), horizon.time(1)))
        self.remove_button.clicked.connect(self._remove)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        for widget in (
            Label("The unit is off in every step that an outage overlaps.", "muted"),
            self.table,
            self.buttons,
        ):
            column.addWidget(widget)
        for outage in outages:
            self._add(outage.start, outage.end)
        self.resize(460, 280)

    def outages(self) -> tuple[Outage, ...]:
        editors = self.table.findChildren(QDateTimeEdit)
        rows = (
            [self.table.cellWidget(row, column) for column in (0, 1)] for row in range(self.table.rowCount())
        )
        times = {editor: datetime.fromisoformat(editor.text()) for editor in editors}
        return tuple(Outage(start=times[start], end=times[end]) for start, end in rows)  # type: ignore[index]

    def _add(self, *times: datetime) -> None:
        self.table.insertRow(row := self.table.rowCount())
        for column, time in enumerate(times):
            if time.tzinfo:  # show it on the case's clock
                time = self._horizon.time(self._horizon.step_at(time))
            editor = QDateTimeEdit(calendarPopup=True, displayFormat="yyyy-MM-dd HH:mm")
            editor.setTimeZone(
                QTimeZone.utc()
            )  # a clock that never changes: these are the case's times, not ours
            date = QDate(time.year, time.month, time.day)
            editor.setDateTime(QDateTime(date, QTime(time.hour, time.minute), QTimeZone.utc()))
            self.table.setCellWidget(row, column, editor)

    def _remove(self) -> None:
        row = self.table.currentRow()
        self.table.removeRow(row if row >= 0 else self.table.rowCount() - 1)
