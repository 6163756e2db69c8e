"""The Network tab: the view of the drawing, with bars above and below it."""

from collections.abc import Iterable

from PySide6.QtWidgets import QVBoxLayout, QWidget

from chpd_gui.canvas.overlay import Overlay
from chpd_gui.document import Document


class Canvas(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.overlay = Overlay()
        self._column = QVBoxLayout(self)
        self._column.addWidget(QWidget(), 1)

    def set_overlay(self, overlay: Overlay | None) -> None:
        self.overlay = overlay or Overlay()

    def add_bar(self, bar: QWidget) -> None:
        self._column.addWidget(bar)

    def reveal(self, ids: Iterable[str]) -> None:
        """Bring these elements into view."""
