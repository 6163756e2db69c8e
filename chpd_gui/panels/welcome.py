"""The first page: a new case, the examples and the recent files."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QIcon, QPalette, QPixmap, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QListView,
    QListWidget,
    QListWidgetItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from chpd import bundled
from chpd.case import InputError, layout, load_case
from chpd_gui import dialogs, icons, theme
from chpd_gui.canvas.painting import Scene
from chpd_gui.canvas.pictures import thumbnail
from chpd_gui.canvas.sheet import Sheet
from chpd_gui.document import recent
from chpd_gui.widgets.labels import Label

_PICTURE = QSize(270, 160)
_FIRST_EXAMPLES = ("city", "small", "large")
_ROLE = Qt.ItemDataRole.UserRole
_TAGLINE = "The cheapest schedule for a feeder and a district heating network, checked against the physics."


def _examples() -> list[Path]:
    found = bundled.examples()
    return [found[name] for name in dict.fromkeys((*_FIRST_EXAMPLES, *found)) if name in found]


class Welcome(QWidget):
    chosen = Signal(str)  # a path, or an example's name

    def __init__(self) -> None:
        super().__init__(autoFillBackground=True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.examples, self.recent = self._list(), self._list()
        self.examples.setViewMode(QListView.ViewMode.IconMode)
        self.examples.setMovement(QListView.Movement.Static)
        self.examples.setResizeMode(QListView.ResizeMode.Adjust)
        self.examples.setWordWrap(True)
        self.examples.setIconSize(_PICTURE)
        self.examples.setGridSize(_PICTURE + QSize(24, 22 + 3 * self.fontMetrics().height()))
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self._buttons, self._undrawn = QVBoxLayout(), _examples()
        self._drawer = QTimer(self, singleShot=True, interval=10)
        self._drawer.timeout.connect(self._draw_next)
        self._arrange()
        theme.signals.changed.connect(self._redraw)

    def add_button(self, action: QAction) -> None:
        button = QToolButton(autoRaise=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setDefaultAction(action)
        button.setIconSize(QSize(22, 22))
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setStyleSheet("QToolButton::menu-indicator { image: none; }")
        self._buttons.addWidget(button)

    def showEvent(self, event: QShowEvent) -> None:
        self.recent.clear()
        for path in recent.paths():
            item = QListWidgetItem(icons.icon("new", "muted"), f"{path.name}\u2028{path.parent}", self.recent)
            item.setData(_ROLE, str(path))
            item.setToolTip(dialogs.tooltip(str(path)))
        if not self.recent.count():
            QListWidgetItem("None yet", self.recent).setFlags(Qt.ItemFlag.NoItemFlags)
        self._drawer.start()

    def _list(self) -> QListWidget:
        widget = QListWidget()
        widget.setFrameShape(QFrame.Shape.NoFrame)
        widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        widget.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        widget.setStyleSheet(
            "QListView::item { border-radius: 6px; padding: 5px; }"
            "QListView::item:hover { background: rgba(90, 160, 230, 50); }"
        )
        widget.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        widget.itemClicked.connect(self._choose)
        widget.itemActivated.connect(self._choose)
        return widget

    def _arrange(self) -> None:
        logo, heading, words = QLabel(), QHBoxLayout(), QVBoxLayout()
        logo.setPixmap(icons.icon("chpd").pixmap(QSize(60, 60), self.devicePixelRatioF()))
        words.setSpacing(0)
        words.addWidget(Label("CHPD", scale=2.2, bold=True))
        words.addWidget(Label(_TAGLINE, "muted", scale=1.1))
        heading.setSpacing(14)
        heading.addWidget(logo)
        heading.addLayout(words, 1)
        left, right, body, page = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        left.addWidget(Label("Start", scale=1.2, bold=True))
        left.addLayout(self._buttons)
        left.addSpacing(16)
        left.addWidget(Label("Recent", scale=1.2, bold=True))
        left.addWidget(self.recent, 1)
        right.addWidget(Label("Examples: open one and press Solve", scale=1.2, bold=True))
        right.addWidget(self.examples, 1)
        body.addLayout(left, 1)
        body.addSpacing(24)
        body.addLayout(right, 3)
        page.setContentsMargins(56, 36, 36, 16)
        page.addLayout(heading)
        page.addSpacing(24)
        page.addLayout(body, 1)

    def _choose(self, item: QListWidgetItem) -> None:
        if item.data(_ROLE) and self.isVisible():
            self.chosen.emit(item.data(_ROLE))

    def _redraw(self) -> None:
        self.examples.clear()
        self._undrawn = _examples()
        self._drawer.start()

    def _draw_next(self) -> None:
        """One a turn of the event loop, so that the window is up first."""
        if self._undrawn and self.isVisible():
            self._add_example(self._undrawn.pop(0))
            self._drawer.start()

    def _add_example(self, path: Path) -> None:
        try:
            case = layout.placed(load_case(path, check=False))
        except InputError:  # opening it from the menu says why
            return
        picture = thumbnail(Scene(Sheet(case, case.by_id()), names=False), _PICTURE, self.devicePixelRatioF())
        item = QListWidgetItem(QIcon(QPixmap.fromImage(picture)), case.name or path.stem, self.examples)
        item.setData(_ROLE, str(path))
        item.setToolTip(dialogs.tooltip(case.description))
