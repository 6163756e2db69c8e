"""The main window: a frame into which each feature installs itself."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QTabWidget, QWidget

from chpd import bundled
from chpd.case import Case, load_case
from chpd_gui import dialogs, icons
from chpd_gui.canvas.canvas import Canvas
from chpd_gui.document import Document
from chpd_gui.panels.inspector import Inspector


class MainWindow(QMainWindow):
    closing = Signal()  # the window will close: stop all background work

    solving: Any  # has start() and a `finished` signal

    def __init__(self) -> None:
        super().__init__()
        self.document = Document(self)
        self.openers: list[Callable[[Path], bool]] = []  # each may claim a file that is not a case
        self.canvas, self.inspector = Canvas(self.document), Inspector(self.document)
        self.tabs, self.bottom_tabs = QTabWidget(), QTabWidget()
        self.tabs.addTab(self.canvas, "Network")
        self.setCentralWidget(self.tabs)
        names = ("File", "Edit", "View", "Network", "Solve", "Results", "Help")
        self.menus: dict[str, QMenu] = {name: self.menuBar().addMenu(f"&{name}") for name in names}
        self.menus |= {name: self.menus["File"].addMenu(name) for name in ("Import", "Export")}
        self.toolbar = self.addToolBar("Main")
        self._dock("Inspector", self.inspector, Qt.DockWidgetArea.RightDockWidgetArea)
        self._dock("Messages", self.bottom_tabs, Qt.DockWidgetArea.BottomDockWidgetArea)
        self.resize(1366, 768)

    def add_action(
        self,
        menu: str,
        text: str,
        run: Callable[[], object],
        shortcut: str | QKeySequence.StandardKey = "",
        icon: str = "",
    ) -> QAction:
        action = self.menus[menu].addAction(text)
        action.setShortcut(QKeySequence(shortcut))
        if icon:
            action.setIcon(icons.icon(icon))
        action.triggered.connect(lambda: run())
        return action

    def open_path(self, path: str | Path) -> bool:
        self.document.replace(load_case(bundled.case_path(path), check=False))
        return True

    def open_case(self, case: Case, *, modified: bool = True) -> bool:
        """Show a case that has no file, unless the user would rather keep unsaved work."""
        self.document.replace(case, modified=modified)
        return True

    def show_elements(self, ids: Iterable[str], field: str = "") -> None:
        """Select them and bring them into view."""
        self.document.select(ids, field)

    def show_bottom(self, page: QWidget) -> None:
        self.bottom_tabs.setCurrentWidget(page)

    def show_problems(self) -> None:
        """Bring up the list of problems."""

    def show_error(self, title: str, text: str) -> None:
        dialogs.show_error(self, title, text)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closing.emit()

    def _dock(self, title: str, content: QWidget, area: Qt.DockWidgetArea) -> None:
        dock = QDockWidget(title, self)
        dock.setWidget(content)
        self.addDockWidget(area, dock)
