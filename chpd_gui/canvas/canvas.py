"""The Network tab: the view of the drawing, with bars above and below it."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QToolButton, QVBoxLayout, QWidget

from chpd.case import KINDS, layout
from chpd_gui import dialogs
from chpd_gui.canvas.finder import Finder
from chpd_gui.canvas.overlay import Overlay
from chpd_gui.canvas.pictures import save_picture
from chpd_gui.canvas.view import View
from chpd_gui.document import Document


class Canvas(QWidget):
    layers_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.view, self.finder = View(document), Finder(document)
        self.layout_button = QPushButton("Lay out automatically")
        self._offer = self._layout_offer()
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(0)
        for widget in (self.finder, self._offer, self.view):
            self._column.addWidget(widget, widget is self.view)
        self._corner = QHBoxLayout(self.view)
        self._corner.setContentsMargins(6, 6, 6, 6)
        self._corner.setSpacing(0)
        self._corner.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom)
        self.setFocusProxy(self.view)
        self.finder.found.connect(self._show_found)
        self.finder.dismissed.connect(self.view.setFocus)
        self.layout_button.clicked.connect(self.lay_out)
        self.view.tool_changed.connect(self._show_layer_of)
        document.replaced.connect(self._offer_layout)
        document.changed.connect(self._offer_layout)

    @property
    def overlay(self) -> Overlay:
        return self.view.scene.overlay

    def set_overlay(self, overlay: Overlay | None) -> None:
        self.view.restyle(overlay=overlay or Overlay())

    def add_bar(self, bar: QWidget) -> None:
        self._column.addWidget(bar)

    def add_corner_button(self, action: QAction) -> None:
        button = QToolButton(autoRaise=True)
        button.setDefaultAction(action)
        button.setCursor(Qt.CursorShape.ArrowCursor)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._corner.addWidget(button)

    def reveal(self, ids: Iterable[str]) -> None:
        """Bring these elements into view."""
        ids = [name for name in ids if name in self._document.elements]
        for kind in {self._document.elements[name].kind for name in ids}:
            self._show_layer_of(kind)
        self.view.reveal(ids)

    def show_layer(self, layer: str, shown: bool) -> None:
        hidden = set(self.view.scene.hidden)
        if shown == (layer in hidden):
            self.view.restyle(hidden=hidden ^ {layer})
            if not shown:  # or Delete would take what cannot be seen
                self._document.select(item.id for item in self._document.selected() if item.layer != layer)
            self.layers_changed.emit()

    def lay_out(self) -> None:
        self._document.apply("Lay out", layout.laid_out(self._document.case))
        self.view.fit()

    def save_picture(self, path: Path) -> None:
        """As SVG or PNG, with the overlay but without the selection."""
        save_picture(replace(self.view.scene, selection=(), faults={}), self._document.case.drawing, path)

    def _layout_offer(self) -> QWidget:
        offer = QWidget(self, visible=False)
        row = QHBoxLayout(offer)
        row.setContentsMargins(8, 4, 6, 4)
        row.addWidget(dialogs.plain_label("Most buses and nodes lie on top of each other."), 1)
        row.addWidget(self.layout_button)
        return offer

    def _offer_layout(self) -> None:
        self._offer.setVisible(layout.is_piled_up(self._document.case))

    def _show_found(self, name: str) -> None:
        self._document.select([name])
        self.reveal([name])

    def _show_layer_of(self, kind: str) -> None:
        if kind:
            self.show_layer(KINDS[kind].layer, True)
