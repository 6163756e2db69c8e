"""What the Study tab's dialogs share."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QVBoxLayout,
    QWidget,
)

from chpd.case import InputError
from chpd_gui.widgets.labels import Label


class FormDialog(QDialog):
    """Stays open, with the reason shown, until `read` accepts what was entered."""

    def __init__(self, parent: QWidget, title: str, done: Callable[[Any], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(30 * self.fontMetrics().height())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._done, self.form, self.problem = done, QFormLayout(), Label(tone="error")
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addLayout(self.form)
        column.addWidget(self.problem, 1)
        column.addWidget(self.buttons)

    def showEvent(self, event: QShowEvent) -> None:
        """The buttons were made first, and would have the keyboard first."""
        cells = (self.form.itemAt(at, QFormLayout.ItemRole.FieldRole) for at in range(self.form.rowCount()))
        fields = [field for cell in cells if cell and (field := cell.widget())]
        entries = [each for each in fields if each.focusPolicy() & Qt.FocusPolicy.TabFocus]
        for one, following in pairwise([*entries, *self.buttons.buttons()]):
            self.setTabOrder(one, following)
        super().showEvent(event)
        entries[0].setFocus()

    def read(self) -> Any:
        raise NotImplementedError

    def accept(self) -> None:
        try:
            value = self.read()
        except InputError as error:
            self.complain(error)
            return
        self._done(value)
        super().accept()

    def complain(self, error: InputError) -> None:
        self.problem.setText("\n".join(str(problem)[:500] for problem in error.problems[:3]))
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
