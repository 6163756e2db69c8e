"""The widgets for one field."""

import re
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import (
    QAction,
    QContextMenuEvent,
    QFocusEvent,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QCheckBox, QLineEdit

from chpd.case import Case
from chpd_gui import theme
from chpd_gui.document.fields import Field
from chpd_gui.widgets.choices import DropDown

SEVERAL: Any = object()  # the selected elements differ
_SEVERAL_TEXT = "several"
_ACTION_WIDTH = 24
_UNDO_KEYS = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)


class Entry(QLineEdit):
    """Text with its unit. It is entered on Enter or on leaving; Esc takes it back."""

    entered = Signal(str)
    abandoned = Signal()

    def __init__(self, field: Field) -> None:
        super().__init__(maxLength=2**24)
        self.setMinimumWidth(70)
        self._field, self._unit = field, ""
        self.editingFinished.connect(self.commit)

    def show_value(self, value: Any, case: Case) -> None:
        self._unit = self._field.unit(case)
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(self._unit) + 2, 0)
        self.setPlaceholderText(_SEVERAL_TEXT if value is SEVERAL else self._field.placeholder)
        self.setText("" if value is SEVERAL else self._field.text(value))
        self.setCursorPosition(0)

    def commit(self) -> None:
        if self.isModified():
            self.entered.emit(self.text())

    def paste_value(self) -> None:
        """A pasted series is the whole value, wherever the cursor stands. One number is inserted as usual."""
        pasted = QGuiApplication.clipboard().text().strip()
        if self._field.sort == "series" and re.search(r"[;\t\n]", pasted):
            self.selectAll()
            self.insert(QGuiApplication.clipboard().text().rstrip())
        else:
            self.paste()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = self.createStandardContextMenu()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if standard := menu.findChild(QAction, "edit-paste"):
            ours = QAction(standard.icon(), standard.text(), menu, enabled=standard.isEnabled())
            ours.triggered.connect(self.paste_value)
            menu.insertAction(standard, ours)
            menu.removeAction(standard)
        menu.popup(event.globalPos())

    def event(self, event: QEvent) -> bool:
        offered = event.type() == QEvent.Type.ShortcutOverride and not self.isModified()
        if offered and isinstance(event, QKeyEvent) and any(map(event.matches, _UNDO_KEYS)):
            return False  # with nothing typed, undo is meant for the document
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.isModified():
            self.setModified(False)
            self.abandoned.emit()
        elif event.matches(QKeySequence.StandardKey.Paste):
            self.paste_value()
        else:
            super().keyPressEvent(event)
            if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not self.isModified():
                self.selectAll()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.setCursorPosition(0)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(theme.colour("muted"))
            box = self.rect().adjusted(0, 0, -5 - _ACTION_WIDTH * len(self.actions()), 0)
            painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, self._unit)


class Choice(DropDown):
    entered = Signal(str)

    def __init__(self, field: Field) -> None:
        super().__init__(letters=5)
        self._field, self._texts = field, [""]
        self.activated.connect(lambda index: self.entered.emit(self._texts[index]))

    def show_value(self, value: Any, case: Case) -> None:
        current = "" if value is SEVERAL else self._field.text(value)
        texts = [""] * self._field.optional + self._field.choices(case)
        if current and current not in texts:
            texts.append(current)
        if texts != self._texts or not self.count():
            self._texts = texts
            self.clear()
            self.addItems([text or f"({self._field.spec.blank or 'none'})" for text in texts])
        self.setPlaceholderText(_SEVERAL_TEXT if value is SEVERAL else "required")
        self.setCurrentIndex(texts.index(current) if value is not SEVERAL and current in texts else -1)


class Flag(QCheckBox):
    entered = Signal(str)

    def __init__(self, field: Field) -> None:
        super().__init__()
        self.setStyleSheet(f"QCheckBox{theme.EMPTY_BOX}")
        self.clicked.connect(lambda: self.entered.emit("yes" if self.isChecked() else "no"))

    def show_value(self, value: Any, case: Case) -> None:
        state = Qt.CheckState.Checked if value else Qt.CheckState.Unchecked
        self.setCheckState(Qt.CheckState.PartiallyChecked if value is SEVERAL else state)
        self.setTristate(value is SEVERAL)


Editor = Entry | Choice | Flag


def editor_for(field: Field) -> Editor:
    if field.sort == "flag" and not field.optional:
        return Flag(field)
    return Choice(field) if field.sort in ("flag", "choice") else Entry(field)
