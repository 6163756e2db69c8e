"""Finds elements by a part of their name."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QWidget

from chpd_gui import dialogs, icons
from chpd_gui.document import Document


class Finder(QWidget):
    found = Signal(str)
    dismissed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._place = document, 0
        self.entry = QLineEdit(placeholderText="Find by name", clearButtonEnabled=True)
        self.entry.setMaximumWidth(280)
        self.entry.addAction(icons.icon("find", "muted"), QLineEdit.ActionPosition.LeadingPosition)
        self.entry.textEdited.connect(lambda: self._go(0))
        self.entry.returnPressed.connect(lambda: self._go(self._place + 1))
        self.status = dialogs.plain_label()
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 4, 6, 4)
        row.addWidget(self.entry)
        row.addWidget(self.status, 1)
        self.hide()

    def start(self) -> None:
        self.status.setText("Enter finds the next; Esc closes.")
        self.show()
        self.entry.setFocus()
        self.entry.selectAll()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.hide()
            self.dismissed.emit()

    def _go(self, place: int) -> None:
        text = self.entry.text().strip().casefold()
        matches = [name for name in self._document.elements if text and text in name.casefold()]
        matches.sort(key=lambda name: (name.casefold() != text, not name.casefold().startswith(text)))
        if matches:
            self._place = place % len(matches)
            self.status.setText(f"{self._place + 1} of {len(matches)}. Enter finds the next; Esc closes.")
            self.found.emit(matches[self._place])
        else:
            self.status.setText("No element has such a name." if text else "")
