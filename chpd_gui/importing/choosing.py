"""Asking for files to import."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from chpd_gui import dialogs

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
MAP_ENDINGS = (".geojson", ".gpkg", ".shp", ".zip")
_MAPS = " ".join(f"*{ending}" for ending in MAP_ENDINGS)
_TABLES = " ".join(f"*{ending}" for ending in TABLE_ENDINGS)
SERIES_FILES = f"Tables ({_TABLES});;All files (*)"
_NETWORK_FILES = (
    f"All that can be imported (*.m *.json *.chpd {_MAPS} {_TABLES});;MATPOWER (*.m);;"
    f"pandapower and pandapipes (*.json);;Maps ({_MAPS} *.json);;Tables and workbooks ({_TABLES});;All files (*)"
)


def choose_networks(parent: QWidget) -> list[Path]:
    return dialogs.choose_several(
        parent, "Import a network: choose all files that belong together", _NETWORK_FILES
    )
