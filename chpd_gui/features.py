"""The features of a window. Each package has one `install(window)`."""

from importlib import import_module

from PySide6.QtCore import Qt

from chpd_gui.window import MainWindow

FEATURES: tuple[str, ...] = (
    # One package a line, in the order of their tabs and menu entries.
    "chpd_gui.menus",
    "chpd_gui.importing",
    "chpd_gui.results",
    "chpd_gui.planning",
    "chpd_gui.study",
    "chpd_gui.help",
)

_shown: list[MainWindow] = []  # Qt does not keep windows without a parent alive


def new_window() -> MainWindow:
    window = MainWindow()
    for package in FEATURES:
        import_module(package).install(window)
    return window


def show_window() -> MainWindow:
    """A new window that lives until it is closed."""
    window = new_window()
    _shown.append(window)
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.destroyed.connect(lambda: _shown.remove(window))
    window.show()
    return window
