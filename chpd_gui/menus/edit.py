"""The Edit menu: undo, and the clipboard."""

import json
from collections.abc import Callable

from PySide6.QtCore import QByteArray, QMimeData, Qt
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence

from chpd.case import Case, InputError, case_from_dict, case_to_dict
from chpd.case.declaration import Point
from chpd.case.layout import geometry
from chpd.case.limits import MAX_FILE_BYTES
from chpd.results.wording import listing
from chpd_gui import dialogs
from chpd_gui.document import clipping, edits
from chpd_gui.panels.grid import Grid
from chpd_gui.window import MainWindow

Keys = QKeySequence.StandardKey

MIME_TYPE = "application/x-chpd-case"
_BESIDE = (2 * geometry.GRID, 2 * geometry.GRID)


def install(window: MainWindow) -> list[QAction]:
    """Returns the commands that belong in the drawing's context menu."""
    _install_undo(window)
    editor, menu = _Editor(window), window.menus["Edit"]
    menu.addSeparator()
    commands = [
        _command(window, "Cu&t", Keys.Cut, editor.cut, Grid.cut),
        _command(window, "&Copy", Keys.Copy, editor.copy, Grid.copy),
        _command(window, "&Paste", Keys.Paste, editor.paste, Grid.paste),
        window.add_action(menu, "D&uplicate", editor.duplicate, "Ctrl+D"),
        _command(window, "&Delete", Keys.Delete, editor.delete, lambda grid: grid.blank()),
        _command(
            window, "Re&name", "F2", lambda: window.document.select(window.document.selection[:1], "id")
        ),
    ]
    commands[4].setShortcuts([QKeySequence(Keys.Delete), QKeySequence("Backspace")])
    menu.addSeparator()
    _command(window, "Select &all", Keys.SelectAll, editor.select_all, Grid.selectAll)
    window.add_action(menu, "&Find…", editor.find, Keys.Find, "find")
    window.add_action(menu, "Case &settings", lambda: window.show_elements((), "name"))

    def enable() -> None:
        for command in (*commands[:2], *commands[3:]):
            command.setEnabled(
                bool(window.document.selection) or window.tabs.currentWidget() is window.profiles
            )

    window.document.selection_changed.connect(enable)
    window.tabs.currentChanged.connect(enable)
    enable()
    return commands


def _install_undo(window: MainWindow) -> None:
    stack = window.document.undo_stack
    undo = window.add_action("Edit", "&Undo", stack.undo, Keys.Undo, "undo")
    redo = window.add_action("Edit", "&Redo", stack.redo, Keys.Redo, "redo")
    redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])

    def describe() -> None:
        for action, verb, text in ((undo, "Undo", stack.undoText()), (redo, "Redo", stack.redoText())):
            action.setText(f"&{verb} {dialogs.menu_text(text[:40])}".strip())
            action.setToolTip(dialogs.tooltip(f"{verb} {text[:40]}"))
            action.setEnabled(bool(text))

    window.document.history_changed.connect(describe)
    describe()
    window.toolbar.addSeparator()
    window.toolbar.addActions([undo, redo])


def _command(
    window: MainWindow,
    text: str,
    keys: str | Keys,
    run: Callable[[], None],
    in_grid: Callable[[Grid], None] | None = None,
) -> QAction:
    """Its keys work on the drawing alone, so that other tables and fields keep theirs."""

    def dispatch() -> None:
        focused = window.focusWidget()
        if in_grid and isinstance(focused, Grid):
            in_grid(focused)
        else:
            run()

    action = window.add_action("Edit", text, dispatch, keys)
    action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
    for widget in (window.canvas, window.tool_palette, window.problems):
        widget.addAction(action)
    return action


class _Editor:
    def __init__(self, window: MainWindow) -> None:
        self._window, self._document, self._view = window, window.document, window.canvas.view

    def copy(self) -> None:
        data = QMimeData()
        clip = clipping.clipped(self._document.case, self._document.selection)
        data.setData(MIME_TYPE, QByteArray(json.dumps(case_to_dict(clip)).encode()))
        QGuiApplication.clipboard().setMimeData(data)

    def cut(self) -> None:
        self.copy()
        self.delete("Cut")

    def paste(self) -> None:
        """Under the pointer if it is over the drawing, else in the middle of the view."""
        data = QGuiApplication.clipboard().mimeData()
        if data is None or not data.hasFormat(MIME_TYPE):
            self._window.statusBar().showMessage(
                "The clipboard holds no elements. Paste rows on the Tables tab.", 6000
            )
            return
        clip, view = _read_clip(bytes(data.data(MIME_TYPE).data())), self._view
        pointed = view.has_pointer or view.menu_is_open
        goal = view.pointer.point if pointed else view.camera.in_drawing(view.screen_area.center())
        centre = clipping.centre_of(clip)
        self._insert("Paste", clip, geometry.snapped((goal[0] - centre[0], goal[1] - centre[1])))

    def duplicate(self) -> None:
        self._insert("Duplicate", clipping.clipped(self._document.case, self._document.selection), _BESIDE)

    def delete(self, verb: str = "Delete") -> None:
        document, before, chosen = self._document, self._document.elements, set(self._document.selection)
        document.apply(verb, edits.removed(document.case, document.selection))
        if more := [name for name in before if name not in document.elements and name not in chosen]:
            self._window.statusBar().showMessage(
                f"{listing(more, 8)} went with it. Ctrl+Z brings everything back.", 15_000
            )

    def select_all(self) -> None:
        scene = self._view.scene
        self._document.select(name for name, shown in zip(scene.sheet.ids, scene.shown, strict=True) if shown)

    def find(self) -> None:
        if self._window.tabs.currentWidget() is self._window.tables:
            self._window.tables.filter.setFocus()
        else:
            self._window.show_tab(self._window.canvas)
            self._window.canvas.finder.start()

    def _insert(self, verb: str, clip: Case, shift: Point) -> None:
        taken = {element.position for element in self._document.elements.values()}
        spots = [element.position for element in clip.elements() if element.position]
        while spots and all(geometry.shifted(spot, shift) in taken for spot in spots) and max(shift) < 1e9:
            shift = geometry.shifted(shift, _BESIDE)
        self._document.apply(verb, *clipping.pasted(self._document.case, clip, shift))


def _read_clip(data: bytes) -> Case:
    try:
        document = json.loads(data[:MAX_FILE_BYTES])
    except (ValueError, RecursionError):
        raise InputError("The elements on the clipboard cannot be read. Copy fewer, and try again.") from None
    return case_from_dict(document)
