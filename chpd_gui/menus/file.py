"""The File menu."""

from functools import partial

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QMenu

from chpd import bundled
from chpd.case import Case
from chpd_gui import dialogs, icons
from chpd_gui.document import recent
from chpd_gui.window import MainWindow

Keys = QKeySequence.StandardKey


def install(window: MainWindow) -> None:
    menu, files, add = window.menus["File"], window.files, partial(window.add_action, "File")
    new = add("&New case", lambda: files.open_case(Case()), Keys.New, "new")
    add("New &window", _open_window, "Ctrl+Shift+N")
    opening = add("&Open…", files.choose_and_open, Keys.Open, "open")
    recent_menu, examples = menu.addMenu("Open &recent"), menu.addMenu("Open e&xample")
    recent_menu.aboutToShow.connect(lambda: _list_recent(window, recent_menu))
    for name, path in bundled.examples().items():
        window.add_action(examples, name, partial(window.open_path, path))
    menu.addSeparator()
    save = add("&Save", files.save, Keys.Save, "save")
    add("Save &as…", files.save_as, "Ctrl+Shift+S")
    menu.addSeparator()
    menu.addMenu(window.menus["Import"])
    menu.addMenu(window.menus["Export"])
    window.add_action("Export", "&Drawing as SVG or PNG…", lambda: _export_drawing(window))
    menu.addSeparator()
    add("&Close case", lambda: _close_case(window), "Ctrl+W")
    add("&Quit", QApplication.closeAllWindows, "Ctrl+Q")
    window.toolbar.addActions([new, opening, save])
    window.menus["Import"].setIcon(icons.icon("import"))
    for action in (new, opening, window.menus["Import"].menuAction()):
        window.welcome.add_button(action)


def _close_case(window: MainWindow) -> None:
    if window.files.open_case(Case()):
        window.show_welcome()


def _open_window() -> None:
    from chpd_gui.features import show_window

    show_window()


def _list_recent(window: MainWindow, menu: QMenu) -> None:
    menu.clear()
    for path in recent.paths():
        window.add_action(menu, dialogs.menu_text(str(path)), partial(window.open_path, path))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)


def _export_drawing(window: MainWindow) -> None:
    filters = "SVG drawing (*.svg);;PNG picture (*.png)"
    if path := dialogs.choose_save(window, "Export the drawing", filters, window.files.stem()):
        window.canvas.save_picture(path)
