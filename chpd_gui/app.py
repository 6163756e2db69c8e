"""The command chpd-gui."""

import multiprocessing
import sys


def main() -> None:
    multiprocessing.freeze_support()
    from PySide6.QtWidgets import QApplication

    from chpd_gui import theme
    from chpd_gui.features import new_window

    application = QApplication(sys.argv[:1])
    theme.apply()
    window = new_window()
    window.show()
    if sys.argv[1:]:
        window.open_path(sys.argv[1])
    sys.exit(application.exec())
