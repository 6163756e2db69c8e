"""Which part of the drawing is seen, and how large."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF

from chpd.case.declaration import Point

_LEAST_ZOOM, _LARGEST_ZOOM = 1e-5, 60.0
_LARGEST_SYMBOLS = 1.25  # past this only the distances grow, so that zooming in untangles a crowd


@dataclass
class Camera:
    """A point of the drawing appears at point * zoom + (left, top)."""

    zoom: float = 1.0
    left: float = 0.0
    top: float = 0.0

    @property
    def symbol_scale(self) -> float:
        return min(self.zoom, _LARGEST_SYMBOLS)

    def on_screen(self, point: Point) -> QPointF:
        return QPointF(point[0] * self.zoom + self.left, point[1] * self.zoom + self.top)

    def all_on_screen(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return points * self.zoom + (self.left, self.top)

    def in_drawing(self, pixel: QPointF) -> Point:
        return round((pixel.x() - self.left) / self.zoom, 3), round((pixel.y() - self.top) / self.zoom, 3)

    def pan(self, by: QPointF) -> None:
        self.left, self.top = self.left + by.x(), self.top + by.y()

    def zoom_by(self, factor: float, pivot: QPointF) -> None:
        factor = min(max(self.zoom * factor, _LEAST_ZOOM), _LARGEST_ZOOM) / self.zoom
        self.zoom *= factor
        self.left = pivot.x() - (pivot.x() - self.left) * factor
        self.top = pivot.y() - (pivot.y() - self.top) * factor

    def centre(self, point: Point, screen: QRectF) -> None:
        self.pan(screen.center() - self.on_screen(point))

    def fit(self, area: QRectF, screen: QRectF, largest: float = _LARGEST_SYMBOLS) -> None:
        zoom = min(screen.width() / max(area.width(), 1), screen.height() / max(area.height(), 1), largest)
        self.zoom = max(zoom, _LEAST_ZOOM)
        self.centre((area.center().x(), area.center().y()), screen)
