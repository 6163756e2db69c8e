"""The main window: a frame into which each feature installs itself."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QSplitter, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from chpd.case import KINDS, Case, InputError, Problem
from chpd_gui import dialogs, icons
from chpd_gui.canvas.canvas import Canvas
from chpd_gui.document import Document, edits
from chpd_gui.document.series import Place
from chpd_gui.files import Files
from chpd_gui.panels.editors import Entry
from chpd_gui.panels.inspector import Inspector
from chpd_gui.panels.palette import Palette
from chpd_gui.panels.problems import Problems
from chpd_gui.panels.profiles import Profiles
from chpd_gui.panels.tables import Tables
from chpd_gui.panels.welcome import Welcome
from chpd_gui.widgets.tabs import Tabs

_MENUS = ("&File", "&Edit", "&View", "&Network", "&Solve", "&Results", "&Help")
_LAYOUT = "layout-1"  # the settings group; another arrangement of the panels takes another number
_PANELS = ("tool_palette", "inspector", "bottom_tabs")
_USUAL_SIZE = QSize(1440, 900)
_FRAME = QSize(16, 48)  # for the title bar and borders, whose size is not known before the window is shown


class MainWindow(QMainWindow):
    closing = Signal()  # the window will close: stop all background work

    solving: Any  # has start() and a `finished` signal

    def __init__(self) -> None:
        super().__init__()
        document = self.document = Document(self)
        self.openers: list[Callable[[Path], bool]] = []  # each may claim a file that is not a case
        self.files = Files(self, document, self.openers)
        self.may_close: list[Callable[[], bool]] = [self.files.may_discard]  # each may keep the window open
        self.canvas, self.inspector, self.problems = Canvas(document), Inspector(document), Problems(document)
        self.tables, self.profiles, self.welcome = Tables(document), Profiles(document), Welcome()
        self.tool_palette = Palette(self.canvas)
        self.switched_off: set[QWidget] = set()  # panels that the user has hidden
        self.tabs, self.bottom_tabs = Tabs(), QTabWidget(documentMode=True)
        self.menus = {title[1:]: self.menuBar().addMenu(title) for title in _MENUS}
        self.menus |= {name: QMenu(f"&{name}", self) for name in ("Import", "Export")}
        self.toolbar = self.addToolBar("Main")
        self._pages, self._columns, self._rows = (
            QStackedWidget(),
            QSplitter(),
            QSplitter(Qt.Orientation.Vertical),
        )
        self._workspace = QWidget()
        self._arrange()
        self._connect()
        self._show_title()
        self.resize(_USUAL_SIZE)
        self.reset_layout()
        self._restore_layout()
        self._fit_screen()

    def add_action(
        self,
        menu: str | QMenu,
        text: str,
        run: Callable[[], object],
        shortcut: str | QKeySequence.StandardKey = "",
        icon: str = "",
    ) -> QAction:
        """What is half typed is entered first, and bad input becomes a message."""

        def trigger() -> None:
            if not self.commit_typing():
                return
            with dialogs.reporting(self, text.replace("&", "").removesuffix("…")):
                run()

        action = (self.menus[menu] if isinstance(menu, str) else menu).addAction(text)
        action.setShortcuts(
            [QKeySequence(shortcut)] if isinstance(shortcut, str) else QKeySequence.keyBindings(shortcut)
        )
        if icon:
            action.setIcon(icons.icon(icon))
        action.triggered.connect(trigger)
        return action

    def commit_typing(self) -> bool:
        """Enter what is half typed. False if a table refused it, and has said why."""
        focused, refusals = self.focusWidget(), list[str]()
        if isinstance(focused, Entry):
            focused.commit()

        def note(text: str) -> None:
            refusals.append(text)

        for panel in (self.tables, self.profiles):
            if focused is not panel.grid and panel.grid.isAncestorOf(focused):
                panel.model.refused.connect(note)
                panel.grid.setFocus()
                panel.model.refused.disconnect(note)
        return not refusals

    def require_entered(self) -> None:
        """Raise an InputError if the inspector shows a text that the case did not take."""
        for name, row in self.inspector.form.rows.items():
            if row.refusal:
                if self.inspector.isHidden():
                    self.show_tab(self.canvas)
                self.document.field_requested.emit(name)
                raise InputError(
                    f"{row.field.spec.label}: {row.refusal} Correct it, or press Esc in the field to keep the old value."
                )

    def open_path(self, path: str | Path) -> bool:
        return self.files.open_path(path)

    def open_case(self, case: Case, *, modified: bool = True) -> bool:
        """Show a case that has no file, unless the user would rather keep unsaved work."""
        return self.files.open_case(case, modified=modified)

    def choose_tool(self, kind: str) -> None:
        """Take the tool that draws a kind. What is not drawn is added at once."""
        if kind and KINDS[kind].shape == "undrawn":
            new = edits.new_element(self.document.case, kind)
            self.document.apply(f"Add {new.id}", edits.added(self.document.case, [new]))
            self.document.select([new.id], "id")
        else:
            self.show_tab(self.canvas)
            self.canvas.view.choose_tool(kind)
            self.canvas.setFocus()

    def show_elements(self, ids: Iterable[str], field: str = "") -> None:
        """Select them and bring them into view."""
        ids = list(ids)
        self.show_tab(self.tables if self.tabs.currentWidget() is self.tables else self.canvas)
        self.canvas.reveal(ids)
        self.document.select(ids, field)

    def show_tab(self, page: QWidget) -> None:
        self._show_workspace()
        self.tabs.setCurrentWidget(page)

    def show_welcome(self) -> None:
        self._pages.setCurrentWidget(self.welcome)

    def show_bottom(self, page: QWidget) -> None:
        self._show_workspace()
        self.switched_off.discard(self.bottom_tabs)
        self.bottom_tabs.show()
        self.bottom_tabs.setCurrentWidget(page)

    def show_problems(self) -> None:
        """The list, with the first error selected in the drawing."""
        self.problems.check()
        self.show_bottom(self.problems)
        if first := next((each for each in self.problems.problems if each.severity == "error"), None):
            self._show_problem(first)

    def show_error(self, title: str, text: str) -> None:
        dialogs.show_error(self, title, text)

    def switch_panel(self, panel: QWidget, on: bool) -> None:
        (self.switched_off.discard if on else self.switched_off.add)(panel)
        panel.setVisible(on)

    def reset_layout(self) -> None:
        self.switched_off.clear()
        self._show_panels()
        line = self.fontMetrics().height()
        self._columns.setSizes([self.tool_palette.sizeHint().width(), 600, 20 * line])
        self._rows.setSizes([400, min(11 * line, self.height() // 5)])

    def closeEvent(self, event: QCloseEvent) -> None:
        self.commit_typing()
        if not all(allows() for allows in self.may_close):
            event.ignore()
            return
        self.closing.emit()
        self.files.recovery.discard()
        self._store_layout()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.canvas.isVisible():
            self.canvas.setFocus()
            self.canvas.view.choose_tool("")
        else:
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]:
            event.acceptProposedAction()
            # Afterwards, so that the file manager does not wait for our questions.
            QTimer.singleShot(0, self, lambda: self.open_path(paths[0]))

    def _arrange(self) -> None:
        for page, title in ((self.canvas, "Network"), (self.tables, "Tables"), (self.profiles, "Profiles")):
            self.tabs.addTab(page, title)
        self.bottom_tabs.addTab(self.problems, "Problems")
        self.bottom_tabs.setMinimumHeight(70)
        parts = {
            self._rows: (self.tabs, self.bottom_tabs),
            self._columns: (self.tool_palette, self._rows, self.inspector),
        }
        for splitter, panels in parts.items():
            splitter.setChildrenCollapsible(False)
            for place, panel in enumerate(panels):
                splitter.addWidget(panel)
                splitter.setStretchFactor(place, panel in (self.tabs, self._rows))
        self._pages.addWidget(self.welcome)
        column = QVBoxLayout(self._workspace)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tabs.tabBar())
        column.addWidget(self._columns, 1)
        self._pages.addWidget(self._workspace)
        self.setCentralWidget(self._pages)
        self.toolbar.setMovable(False)
        self.toolbar.setIconSize(QSize(20, 20))
        self.toolbar.toggleViewAction().setVisible(False)
        self.setWindowIcon(icons.icon("chpd"))
        self.setAcceptDrops(True)
        self.statusBar()

    def _connect(self) -> None:
        self.document.replaced.connect(self._show_new_case)
        self.document.changed.connect(self._show_workspace)
        self.document.changed.connect(self._show_title)
        self.document.state_changed.connect(self._show_title)
        self.tabs.currentChanged.connect(self._show_workspace)
        self.tabs.currentChanged.connect(self._show_panels)
        self.tool_palette.chosen.connect(self.choose_tool)
        self.welcome.chosen.connect(self.open_path)
        self.inspector.series_requested.connect(self._show_series)
        self.problems.checked.connect(self._mark_problems)
        self.problems.chosen.connect(self._show_problem)

    def _show_workspace(self) -> None:
        self._pages.setCurrentWidget(self._workspace)

    def _show_panels(self) -> None:
        """The palette belongs to the drawing, and the inspector to the tabs that edit. Results get the room."""
        tab = self.tabs.currentWidget()
        belongs = {
            self.tool_palette: tab is self.canvas,
            self.inspector: tab in (self.canvas, self.tables, self.profiles),
            self.bottom_tabs: True,
        }
        for panel, fits in belongs.items():
            panel.setVisible(fits and panel not in self.switched_off)

    def _fit_screen(self) -> None:
        """Where the window and its frame do not fit, it is maximised."""
        room = self.screen().availableSize() - _FRAME
        if self.size().boundedTo(room) != self.size() and not self.isMaximized():
            self.resize(self.size().boundedTo(room))
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _show_new_case(self) -> None:
        self.show_tab(self.canvas)
        self.canvas.setFocus()

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.title.replace('[*]', '[*][*]')}[*] – CHPD")
        self.setWindowModified(self.document.modified)

    def _show_series(self, place: Place) -> None:
        self.show_tab(self.profiles)
        self.profiles.show_series(place)

    def _mark_problems(self) -> None:
        problems = self.problems.problems
        title = f"Problems ({len(problems)})" if problems else "Problems"
        self.bottom_tabs.setTabText(self.bottom_tabs.indexOf(self.problems), title)
        self.canvas.view.restyle(faults={problem.element: problem.severity for problem in reversed(problems)})
        self.tables.model.show_problems(problems)

    def _show_problem(self, problem: Problem) -> None:
        self.show_elements(problem.related or [problem.element], problem.field)

    def _store_layout(self) -> None:
        settings = dialogs.settings()
        self.tabs.setCurrentWidget(self.canvas)  # where every panel has its width
        settings.setValue(f"{_LAYOUT}/geometry", self.saveGeometry())
        for name, splitter in (("columns", self._columns), ("rows", self._rows)):
            settings.setValue(f"{_LAYOUT}/{name}", splitter.saveState())
        for name in _PANELS:
            settings.setValue(f"{_LAYOUT}/{name}_hidden", getattr(self, name) in self.switched_off)

    def _restore_layout(self) -> None:
        settings = dialogs.settings()
        restorers = {
            "geometry": self.restoreGeometry,
            "columns": self._columns.restoreState,
            "rows": self._rows.restoreState,
        }
        for name, restore in restorers.items():
            if isinstance(state := settings.value(f"{_LAYOUT}/{name}"), QByteArray):
                restore(state)
        for name in _PANELS:
            self.switch_panel(
                getattr(self, name), not settings.value(f"{_LAYOUT}/{name}_hidden", False, bool)
            )
