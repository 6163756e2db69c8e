"""Choosing map tiles for the background. The choice is the user's setting, so no case can make a connection."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QMenu, QSpinBox

from chpd import bundled
from chpd.case import InputError
from chpd_gui import dialogs
from chpd_gui.widgets.labels import Label
from chpd_gui.window import MainWindow

if TYPE_CHECKING:
    from chpd.formats.maps.tiles import TileFile, TileServer

_IN_USE, _FILE = "tiles/in_use", "tiles/file"  # "file", "server" or nothing
_ADDRESS, _ATTRIBUTION, _DEEPEST = "tiles/address", "tiles/attribution", "tiles/deepest_zoom"
_NO_PLACE = (
    "This drawing has no place on the earth. Import a map, or put a georeferenced picture behind it first."
)
_RULES = (
    "CHPD connects to this server whenever a map is on the screen, until you switch the tiles off. The server learns "
    "which area you look at. Only the tiles on the screen are fetched, one at a time, and each is kept for a week or more."
)


def install(window: MainWindow, menu: QMenu) -> None:
    add = partial(window.add_action, menu)
    add("&Tiles from a file…", lambda: _choose_file(window))
    add("Tiles from a ser&ver…", lambda: _ask_for_server(window))
    off = add("Switch the tiles &off", lambda: _use(window, None, ""))
    menu.aboutToShow.connect(lambda: off.setEnabled(window.canvas.view.base_map is not None))
    window.openers.append(lambda path: path.suffix.lower() == ".mbtiles" and _use_file(window, path))
    if in_use := str(dialogs.settings().value(_IN_USE, "")):
        try:
            _use(window, _stored_server() if in_use == "server" else _stored_file(), in_use)
        except InputError as error:
            window.statusBar().showMessage(f"The map tiles are off. {error}")


def _stored_file() -> "TileFile":
    from chpd.formats.maps.tiles import TileFile

    return TileFile(Path(str(dialogs.settings().value(_FILE, ""))))


def _stored_server() -> "TileServer":
    from chpd.formats.maps.tiles import DEEPEST_ZOOM, TileServer

    address, attribution = (str(dialogs.settings().value(key, "")) for key in (_ADDRESS, _ATTRIBUTION))
    return TileServer(address, attribution, min(_stored_zoom(), DEEPEST_ZOOM), bundled.home() / "tiles")


def _stored_zoom() -> int:
    return int(text) if (text := str(dialogs.settings().value(_DEEPEST, ""))).isdecimal() else 19


def _use(window: MainWindow, source: "TileFile | TileServer | None", kind: str) -> None:
    view = window.canvas.view
    if view.base_map:
        view.base_map.close()
    view.base_map = None
    if source:
        from chpd_gui.canvas.base_map import BaseMap

        view.base_map = BaseMap(source, view)
        view.base_map.changed.connect(view.update)
        view.base_map.failed.connect(window.statusBar().showMessage)
    dialogs.settings().setValue(_IN_USE, kind)
    view.update()


def _choose_file(window: MainWindow) -> None:
    if path := dialogs.choose_open(window, "Map tiles", "MBTiles (*.mbtiles)"):
        _use_file(window, path)


def _use_file(window: MainWindow, path: Path) -> bool:
    """An empty drawing moves to where the tiles are, so that a network can be drawn on them."""
    import numpy as np

    from chpd.formats.maps.georeference import anchored
    from chpd.formats.maps.tiles import MERCATOR, TileFile
    from chpd.formats.networks.placing import local_projection, transformed

    tiles, document = TileFile(path), window.document
    if not document.case.drawing.crs:
        if document.elements or document.case.drawing.background:
            tiles.close()
            raise InputError(_NO_PLACE)
        crs = local_projection(place := np.array([tiles.some_place()]), MERCATOR)
        x, y = transformed(place, MERCATOR, crs)[0]
        document.apply(
            "Place the drawing", document.case.changed(drawing=anchored(document.case, (x, y), crs))
        )
    dialogs.settings().setValue(_FILE, str(path.resolve()))
    _use(window, tiles, "file")
    window.show_tab(window.canvas)
    return True


def _ask_for_server(window: MainWindow) -> None:
    if not window.document.case.drawing.crs:
        raise InputError(_NO_PLACE)
    ServerDialog(window).open()


class ServerDialog(QDialog):
    def __init__(self, window: MainWindow) -> None:
        from chpd.formats.maps.tiles import DEEPEST_ZOOM

        super().__init__(window)
        self.setWindowTitle("Map tiles from a server")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(34 * self.fontMetrics().height())
        self._window, settings = window, dialogs.settings()
        self.address = QLineEdit(
            str(settings.value(_ADDRESS, "")), placeholderText="https://tiles.example.org/{z}/{x}/{y}.png"
        )
        self.attribution = QLineEdit(
            str(settings.value(_ATTRIBUTION, "")), placeholderText="The credit that its maker asks for"
        )
        self.deepest = QSpinBox(minimum=1, maximum=DEEPEST_ZOOM, value=_stored_zoom())
        self.allowed, self.problem = QCheckBox("This server's terms allow me to use it"), Label(tone="error")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.switch_on = buttons.addButton("Switch on", QDialogButtonBox.ButtonRole.AcceptRole)
        self.switch_on.setEnabled(False)
        self.allowed.toggled.connect(self.switch_on.setEnabled)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(Label(_RULES))
        for label, field in (
            ("Address", self.address),
            ("Attribution", self.attribution),
            ("Deepest zoom", self.deepest),
        ):
            form.addRow(label, field)
        for row in (self.allowed, self.problem, buttons):
            form.addRow(row)

    def accept(self) -> None:
        from chpd.formats.maps.tiles import checked_address

        try:
            address = checked_address(self.address.text())
            if not (attribution := self.attribution.text().strip()[:200]):
                raise InputError(
                    "Give the attribution. It is shown on the map, as nearly every map's licence demands."
                )
        except InputError as error:
            self.problem.setText(str(error))
            return
        for key, value in (
            (_ADDRESS, address),
            (_ATTRIBUTION, attribution),
            (_DEEPEST, self.deepest.value()),
        ):
            dialogs.settings().setValue(key, value)
        _use(self._window, _stored_server(), "server")
        super().accept()
