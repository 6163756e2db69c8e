"""Small parts that the Study tab's forms share."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from chpd.case import InputError
from chpd_gui.panels.labels import Label


class Options(QComboBox):
    """A choice among values, each with a text."""

    def __init__(self, items: Iterable[tuple[Any, str]] = ()) -> None:
        super().__init__(maxVisibleItems=20)
        self._values: list[Any] = []
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.offer(items)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def choose(self, value: Any) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))

    def offer(self, items: Iterable[tuple[Any, str]]) -> None:
        """The choice stays if it is still offered. No signal is sent."""
        chosen, pairs = self.value, list(items)
        self.blockSignals(True)
        self._values = [value for value, _ in pairs]
        self.clear()
        self.addItems([text for _, text in pairs])
        self.choose(chosen)
        self.blockSignals(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # the page scrolls


class FormDialog(QDialog):
    """Stays open, with the reason shown, until `read` accepts what was entered."""

    def __init__(self, parent: QWidget, title: str, done: Callable[[Any], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(30 * self.fontMetrics().height())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._done, self.form, self.problem = done, QFormLayout(), Label(meaning="error")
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


def button(text: str, run: Callable[[], object]) -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.clicked.connect(lambda: run())
    return made


def row(*widgets: QWidget | None) -> QHBoxLayout:
    """None is the stretch."""
    layout = QHBoxLayout()
    layout.setSpacing(6)
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget)
    return layout


def scrolled(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    return area
