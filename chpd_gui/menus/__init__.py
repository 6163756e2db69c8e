"""The editor's commands, a module for each menu."""

from chpd_gui.menus import edit, file, network, view
from chpd_gui.window import MainWindow


def install(window: MainWindow) -> None:
    file.install(window)
    editing = edit.install(window)
    viewing = view.install(window)
    network.install(window, editing, viewing)
    window.toolbar.addSeparator()
