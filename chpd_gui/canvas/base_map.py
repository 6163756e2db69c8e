"""Map tiles behind a drawing that has a place on the earth."""

import math
import threading
from collections import OrderedDict
from itertools import product

import numpy as np
from PySide6.QtCore import QObject, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPainter, QTransform

from chpd.case import InputError
from chpd.case.case import Drawing
from chpd.formats.maps.tiles import MERCATOR, WORLD_M, Tile, TileFile, TileServer, tile_at
from chpd.formats.networks.placing import checked_crs, from_map, to_map, transformed
from chpd_gui import theme
from chpd_gui.canvas.backdrop import decoded
from chpd_gui.canvas.camera import Camera
from chpd_gui.jobs.collector import collector

_TILE_PIXELS = 256
_MOST_ON_SCREEN, _MOST_KEPT = 300, 600
_LEVELS_UP = 6  # a missing tile is cut from a coarser one
_SETTLING_MS = 250  # what only passes by while the user pans or zooms is not fetched
_OPACITY = 0.6


class BaseMap(QObject):
    changed = Signal()
    failed = Signal(str)

    def __init__(self, source: TileFile | TileServer, parent: QObject) -> None:
        super().__init__(parent)
        self.source = source
        self._pictures: OrderedDict[Tile, QImage] = OrderedDict()
        self._on_screen: list[Tile] = []
        self._thread: threading.Thread | None = None
        self._settled, self._poll = (
            QTimer(self, singleShot=True, interval=_SETTLING_MS),
            QTimer(self, interval=100),
        )
        self._settled.timeout.connect(self._fetch)
        self._poll.timeout.connect(self._take_arrivals)

    def close(self) -> None:
        self._settled.stop()
        self._poll.stop()
        self.source.close()
        self.deleteLater()

    def paint(self, painter: QPainter, drawing: Drawing, camera: Camera, screen: QRectF) -> None:
        try:
            crs = checked_crs(drawing)
            tiles = self._tiles(drawing, crs, camera, screen) if crs else []
            corners = np.array([tile.corner(*way) for tile in tiles for way in ((0, 0), (1, 0), (0, 1))])
            pixels = (
                camera.all_on_screen(from_map(drawing, transformed(corners, MERCATOR, crs)))
                if crs and tiles
                else corners
            )
        except InputError:  # the view reaches beyond the projection
            tiles, pixels = [], np.zeros(0)
        for tile, (origin, right, down) in zip(tiles, pixels.reshape(-1, 3, 2), strict=True):
            painter.save()
            painter.setOpacity(_OPACITY)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # or seams would show
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setTransform(QTransform(*(right - origin), *(down - origin), *origin), combine=True)
            self._paint_tile(painter, tile)
            painter.restore()
        if tiles != self._on_screen:
            self._on_screen = tiles
            if isinstance(self.source, TileServer):
                self.source.want([])
                self._settled.start()

    def paint_attribution(self, painter: QPainter, screen: QRectF) -> None:
        if self._on_screen and self.source.attribution:
            place = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom | Qt.TextFlag.TextWordWrap
            room = screen.adjusted(150, 0, -110, -2)  # between the scale bar and the zoom buttons
            area = painter.boundingRect(room, place, self.source.attribution)
            painter.fillRect(area.adjusted(-4, -1, 4, 2), theme.colour("background"))
            painter.setPen(theme.colour("muted"))
            painter.drawText(room, place, self.source.attribution)

    def _tiles(self, drawing: Drawing, crs: str, camera: Camera, screen: QRectF) -> list[Tile]:
        """Those on the screen, from its middle outwards."""
        corners = [screen.topLeft(), screen.topRight(), screen.bottomLeft(), screen.bottomRight()]
        seen = transformed(
            to_map(drawing, np.array([camera.in_drawing(corner) for corner in corners])), crs, MERCATOR
        )
        metres_per_pixel = max(math.dist(seen[0], seen[1]) / screen.width(), 1e-6)
        zoom = round(math.log2(WORLD_M / _TILE_PIXELS / metres_per_pixel))
        zoom = min(max(zoom, self.source.lowest), self.source.deepest)
        (west, south), (east, north) = seen.min(axis=0), seen.max(axis=0)
        first, last = tile_at((west, north), zoom), tile_at((east, south), zoom)
        columns, rows = range(first.column, last.column + 1), range(first.row, last.row + 1)
        if len(columns) * len(rows) > _MOST_ON_SCREEN:
            return []
        middle = (first.column + last.column) / 2, (first.row + last.row) / 2
        return [
            Tile(zoom, *place)
            for place in sorted(product(columns, rows), key=lambda place: math.dist(place, middle))
        ]

    def _paint_tile(self, painter: QPainter, tile: Tile) -> None:
        coarser = tile
        for level in range(min(_LEVELS_UP, tile.zoom - self.source.lowest) + 1):
            if not (picture := self._picture(coarser)).isNull():
                width, height = picture.width() / 2**level, picture.height() / 2**level
                part = QRectF(tile.column % 2**level * width, tile.row % 2**level * height, width, height)
                painter.drawImage(QRectF(0, 0, 1, 1), picture, part)
                return
            coarser = coarser.parent()

    def _picture(self, tile: Tile) -> QImage:
        if tile not in self._pictures:
            data = self.source.read(tile)
            self._pictures[tile] = decoded(data, longest_side=2 * _TILE_PIXELS)[0] if data else QImage()
            if len(self._pictures) > _MOST_KEPT:
                self._pictures.popitem(last=False)
        self._pictures.move_to_end(tile)
        return self._pictures[tile]

    def _fetch(self) -> None:
        is_busy = self._thread is not None and self._thread.is_alive()
        if isinstance(self.source, TileServer) and self.source.want(self._on_screen) and not is_busy:
            self._thread = threading.Thread(target=self.source.fetch_wanted, daemon=True)
            collector().start_thread(self._thread)
            self._poll.start()

    def _take_arrivals(self) -> None:
        assert isinstance(self.source, TileServer) and self._thread
        has_ended = not self._thread.is_alive()
        while self.source.arrived:
            self._pictures.pop(self.source.arrived.pop(), None)
            self.changed.emit()
        if has_ended:
            self._poll.stop()
            if self.source.fault:
                self.failed.emit(self.source.fault)
            elif not self._settled.isActive():
                self._fetch()
