"""The features of a window. Each package has one `install(window)`."""

from importlib import import_module

from chpd_gui.window import MainWindow

FEATURES: tuple[str, ...] = (
    # One package a line, in the order of their tabs and menu entries.
)


def new_window() -> MainWindow:
    window = MainWindow()
    for package in FEATURES:
        import_module(package).install(window)
    return window
