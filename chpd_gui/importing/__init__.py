"""Import and export of networks, workbooks and time series. The readers load when they are first used."""

import re
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog

from chpd.case import InputError
from chpd_gui import dialogs
from chpd_gui.importing import assumed
from chpd_gui.importing.choosing import MAP_ENDINGS, SERIES_FILES, TABLE_ENDINGS, choose_networks
from chpd_gui.window import MainWindow

_FOREIGN_JSON = re.compile(rb'"(pandapowerNet|pandapipesNet|DataFrame|FeatureCollection)"')


def install(window: MainWindow) -> None:
    add = window.add_action
    add("Import", "&Network or workbook…", lambda: import_network(window, choose_networks(window)), "Ctrl+I")
    add("Import", "Network from a &folder…", lambda: _choose_folder(window))
    add("Import", "&Time series from a file…", lambda: _choose_series(window), "Ctrl+Shift+I")
    add("Import", "Time series from the &clipboard…", lambda: _paste_series(window))
    assumed.install(window)
    first = window.menus["Export"].actions()[0]
    exports = [
        add("Export", "Case as &workbook…", lambda: _export(window, "Excel workbook (*.xlsx)")),
        add("Export", "Network as &GeoJSON…", lambda: _export(window, "GeoJSON (*.geojson)")),
        add("Export", "Network as Geo&Package…", lambda: _export(window, "GeoPackage (*.gpkg)")),
        add("Export", "Network as S&hapefiles…", lambda: _export(window, "Zipped Shapefiles (*.zip)")),
    ]
    window.menus["Export"].insertActions(first, exports)
    window.openers.append(lambda path: _claim(window, path))


def import_network(window: MainWindow, paths: Sequence[Path]) -> None:
    if paths:
        with dialogs.busy():
            from chpd_gui.importing.network_dialog import NetworkDialog

            NetworkDialog(window, paths).open()


def import_series(window: MainWindow, source: Path | str) -> None:
    """From a file, or from text."""
    with dialogs.busy():
        from chpd_gui.importing.series_dialog import SeriesDialog

        SeriesDialog(window, source).open()


def _choose_folder(window: MainWindow) -> None:
    if folder := QFileDialog.getExistingDirectory(
        window, "Import a network from a folder and its subfolders"
    ):
        import_network(window, [Path(folder)])


def _choose_series(window: MainWindow) -> None:
    if path := dialogs.choose_open(window, "Import a time series", SERIES_FILES):
        import_series(window, path)


def _paste_series(window: MainWindow) -> None:
    if not (text := QGuiApplication.clipboard().text()).strip():
        raise InputError("The clipboard holds no text. Copy the rows in a spreadsheet first.")
    import_series(window, text)


def _claim(window: MainWindow, path: Path) -> bool:
    """A file that was opened or dropped, and is no case."""
    ending = path.suffix.lower()
    if ending in TABLE_ENDINGS:
        with dialogs.busy():
            from chpd.formats.importing import holds_network

            is_network = holds_network(path)
        if not is_network:
            import_series(window, path)
            return True
    elif (
        ending not in (".m", ".dbf", ".shx", *MAP_ENDINGS)
        and not path.is_dir()
        and not _is_foreign_json(path)
    ):
        return False
    import_network(window, [path])
    return True


def _is_foreign_json(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(4000).replace(b"\0", b"")
    except OSError:
        return False
    return bool(_FOREIGN_JSON.search(start)) and b'"chpd-' not in start


def _export(window: MainWindow, filters: str) -> None:
    if path := dialogs.choose_save(window, "Export the case", filters, window.files.stem()):
        with dialogs.busy():
            from chpd.formats.export import export_case

            export_case(window.document.case, path)
        window.statusBar().showMessage(f"Saved {path}", 8000)
