"""Asking for files to import."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QWidget

from chpd_gui import dialogs

_TABLES = "*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods"
SERIES_FILES = f"Tables ({_TABLES});;All files (*)"
_NETWORK_FILES = (
    f"All that can be imported (*.m *.json *.geojson *.chpd {_TABLES});;MATPOWER (*.m);;"
    f"pandapower and pandapipes (*.json);;GeoJSON (*.geojson *.json);;Tables and workbooks ({_TABLES});;All files (*)"
)


def choose_networks(parent: QWidget) -> list[Path]:
    folder = str(dialogs.settings().value("folder", str(Path.home())))
    title = "Import a network: choose all files that belong together"
    names, _ = QFileDialog.getOpenFileNames(parent, title, folder, _NETWORK_FILES)
    if names:
        dialogs.settings().setValue("folder", str(Path(names[0]).parent))
    return [Path(name) for name in names]


@contextmanager
def busy() -> Iterator[None]:
    QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QGuiApplication.restoreOverrideCursor()
