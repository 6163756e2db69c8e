"""Every kind of element, by layer. Click one to take its tool, or drag it onto the drawing."""

from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem

from chpd.case import KINDS
from chpd_gui import dialogs, icons, theme
from chpd_gui.canvas.canvas import Canvas

LAYER_TITLES = {"power": "Power", "heat": "Heat", "link": "Power and heat"}
_ROLE = Qt.ItemDataRole.UserRole


def kinds_on(layer: str) -> list[str]:
    """What has no place in the drawing, such as a fuel, comes last."""
    layers = (layer, "none") if layer == "link" else (layer,)
    return [kind for each in layers for kind, declared in KINDS.items() if declared.layer == each]


class Palette(QListWidget):
    chosen = Signal(str)  # a kind, or "" to select

    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self.setIconSize(QSize(18, 18))
        self.setAccessibleName("Palette")
        self._canvas, self._carrying = canvas, False
        self.tools: dict[str, QListWidgetItem] = {}
        self.headings: dict[str, QListWidgetItem] = {}
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.viewport().setAutoFillBackground(False)
        self.setStyleSheet(f"QListView{theme.EMPTY_BOX}")
        self.setViewportMargins(4, 2, 0, 0)
        self._add_tool("", "Select", "select", "Select and move (Esc)")
        for layer, title in LAYER_TITLES.items():
            self._add_heading(layer, title)
            for kind in kinds_on(layer):
                self._add_tool(kind, KINDS[kind].label, kind, KINDS[kind].__doc__ or "")
        self._show_tool("")
        self.itemChanged.connect(self._switch_layer)
        canvas.view.tool_changed.connect(self._show_tool)
        canvas.layers_changed.connect(self._show_layers)

    def sizeHint(self) -> QSize:
        widest = max(self.fontMetrics().horizontalAdvance(item.text()) for item in self.tools.values())
        return QSize(widest + 54, 400)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        item = self.itemAt(event.position().toPoint())
        if item and item in self.headings.values():
            self._canvas.show_layer(item.data(_ROLE), item.checkState() != Qt.CheckState.Checked)
        elif item and event.button() == Qt.MouseButton.LeftButton:
            self._carrying = True
            self.chosen.emit(item.data(_ROLE))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.itemAt(event.position().toPoint()) in self.headings.values():
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._carrying:
            super().mouseMoveEvent(event)
        elif (pixel := self._on_view(event)) is not None:
            self._canvas.view.hover_at(pixel, event.modifiers())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        view, pixel, carried = self._canvas.view, self._on_view(event), self._carrying
        self._carrying = False
        if carried and pixel is not None and view.tool.kind and KINDS[view.tool.kind].shape != "branch":
            view.hover_at(pixel, event.modifiers())
            view.tool.release(view.pointer)
            if not view.tool.refuses:
                view.choose_tool("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)
        if event.key() in keys and self.currentItem() in self.tools.values():
            self.chosen.emit(self.currentItem().data(_ROLE))
        else:
            super().keyPressEvent(event)

    def _on_view(self, event: QMouseEvent) -> QPointF | None:
        view = self._canvas.view
        pixel = view.mapFromGlobal(event.globalPosition())
        return pixel if view.isVisible() and view.screen_area.contains(pixel) else None

    def _add_tool(self, kind: str, label: str, icon: str, help: str) -> None:
        item = self.tools[kind] = QListWidgetItem(icons.icon(icon), label, self)
        item.setData(_ROLE, kind)
        item.setToolTip(dialogs.tooltip(help))

    def _add_heading(self, layer: str, title: str) -> None:
        item = self.headings[layer] = QListWidgetItem(title, self)
        font = item.font()
        font.setBold(True)
        item.setFont(font)
        item.setData(_ROLE, layer)
        item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable)
        item.setCheckState(Qt.CheckState.Checked)
        item.setSizeHint(QSize(0, self.fontMetrics().height() + 9))
        item.setToolTip("Show or hide this layer")

    def _show_tool(self, kind: str) -> None:
        self.setCurrentItem(self.tools[kind])

    def _switch_layer(self, item: QListWidgetItem) -> None:
        self._canvas.show_layer(item.data(_ROLE), item.checkState() == Qt.CheckState.Checked)

    def _show_layers(self) -> None:
        for layer, item in self.headings.items():
            hidden = layer in self._canvas.view.scene.hidden
            item.setCheckState(Qt.CheckState.Unchecked if hidden else Qt.CheckState.Checked)
