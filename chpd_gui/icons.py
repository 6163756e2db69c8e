"""The vector icons in resources/icons, drawn in the theme's colours."""

from functools import cache, lru_cache

from PySide6.QtCore import QByteArray, QPoint, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QIconEngine, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from chpd import bundled
from chpd.case import KINDS
from chpd_gui import theme


@cache
def icon(name: str, meaning: str = "") -> QIcon:
    """An action's icon, or a kind's symbol. It follows the theme by itself."""
    layer = KINDS[name].layer if name in KINDS else "none"
    return QIcon(_Engine(name, meaning or ("text" if layer == "none" else layer)))


@cache
def _source(name: str) -> str:
    folder = bundled.folder("resources") / "icons"
    path = folder / f"{name}.svg"
    return (path if path.is_file() else folder / "unknown.svg").read_text(encoding="utf-8")


@lru_cache(maxsize=1024)
def _renderer(name: str, ink: str, paper: str) -> QSvgRenderer:
    """Icons are written with currentColor as their ink and white as their paper."""
    source = _source(name).replace("currentColor", ink).replace('"white"', f'"{paper}"')
    return QSvgRenderer(QByteArray(source.encode()))


def draw(
    painter: QPainter, name: str, ink: str, paper: str, centre: QPointF, size: float, angle: int = 0
) -> None:
    painter.save()
    painter.translate(centre)
    painter.rotate(angle)
    _renderer(name, ink, paper).render(painter, QRectF(-size / 2, -size / 2, size, size))
    painter.restore()


@lru_cache(maxsize=2048)
def sprite(name: str, ink: str, paper: str, pixels: int, ratio: float = 1.0, angle: int = 0) -> QPixmap:
    pixmap = QPixmap(pixels, pixels)
    pixmap.fill(Qt.GlobalColor.transparent)
    painter = QPainter(pixmap)
    draw(painter, name, ink, paper, QPointF(pixels / 2, pixels / 2), pixels, angle)
    painter.end()
    pixmap.setDevicePixelRatio(ratio)
    return pixmap


class _Engine(QIconEngine):
    def __init__(self, name: str, meaning: str) -> None:
        super().__init__()
        self._name, self._meaning = name, meaning

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        ink = theme.colour("idle" if mode == QIcon.Mode.Disabled else self._meaning).name()
        return sprite(
            self._name, ink, theme.colour("background").name(), max(min(size.width(), size.height()), 1)
        )

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        side = min(rect.width(), rect.height())
        square = QRect(QPoint(), QSize(side, side))
        square.moveCenter(rect.center())
        painter.drawPixmap(
            square, self.pixmap(square.size() * painter.device().devicePixelRatioF(), mode, state)
        )

    def clone(self) -> QIconEngine:
        return _Engine(self._name, self._meaning)
