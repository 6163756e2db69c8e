"""The fields of the selection."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from chpd_gui.document import Document


class Inspector(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._column = QVBoxLayout(self)

    def add_section(self, section: QWidget) -> None:
        """Show a widget below the fields. It hides itself when it has nothing to say."""
        self._column.addWidget(section)
