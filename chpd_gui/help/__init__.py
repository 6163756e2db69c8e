"""The Help menu: the manual, the log and the About box."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices

from chpd import bundled
from chpd_gui.window import MainWindow


def install(window: MainWindow) -> None:
    window.add_action("Help", "&Manual", lambda: show_manual(window, "editor"), "F1", "manual")
    tutorial = window.add_action("Help", "&Tutorial", lambda: show_manual(window, "tutorial"), icon="manual")
    window.menus["Help"].addSeparator()
    window.add_action(
        "Help", "Show the &log folder", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(bundled.home()))
    )
    window.add_action("Help", "&About CHPD", lambda: _show_about(window))
    window.welcome.add_button(tutorial)


def show_manual(window: MainWindow, page: str) -> None:
    from chpd_gui.help.manual import Manual

    manual = window.findChild(Manual) or Manual(window)
    manual.show()
    manual.show_page(page)
    manual.raise_()
    manual.activateWindow()


def _show_about(window: MainWindow) -> None:
    from chpd_gui.help.about import About

    about = About(window)
    about.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    about.open()
