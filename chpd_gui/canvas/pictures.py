"""The drawing as a picture of its own."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QRectF, QSize
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from chpd.case import InputError
from chpd.case.case import Drawing
from chpd.case.storage import write_bytes
from chpd_gui import theme
from chpd_gui.canvas import backdrop
from chpd_gui.canvas.camera import Camera
from chpd_gui.canvas.labels import paint_labels
from chpd_gui.canvas.painting import Frame, Scene

_MARGIN = 60.0
_LONGEST_SIDE = 4000.0
_PNG_DENSITY = 2.0


def save_picture(scene: Scene, drawing: Drawing, path: Path) -> None:
    """The whole drawing, as SVG or PNG by the file's ending."""
    area = scene.sheet.area(scene.shown).united(backdrop.area_of(drawing.background))
    if area.isEmpty():
        raise InputError("There is nothing to export. Draw a network first, or show its layer.")
    size = area.size() * min(_LONGEST_SIDE / max(area.width(), area.height()), 1.0)
    screen = QRectF(0, 0, round(size.width() + 2 * _MARGIN), round(size.height() + 2 * _MARGIN))
    camera, buffer = Camera(), QBuffer()
    camera.fit(area, screen.adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN))
    if path.suffix.lower() == ".svg":
        generator = QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setSize(screen.size().toSize())
        generator.setViewBox(screen)
        generator.setResolution(96)
        _paint(QPainter(generator), Frame(scene, camera, screen, vector=True), drawing)
    elif path.suffix.lower() == ".png":
        image = _blank(screen.size().toSize(), _PNG_DENSITY)
        _paint(QPainter(image), Frame(scene, camera, screen, vector=True), drawing)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    else:
        raise InputError(f"A drawing cannot be saved as {path.name}. End its name with .svg or .png.")
    write_bytes(path, bytes(buffer.data().data()))


def thumbnail(scene: Scene, size: QSize, density: float) -> QImage:
    image, camera, screen = _blank(size, density), Camera(), QRectF(0, 0, size.width(), size.height())
    camera.fit(scene.sheet.area(), screen.adjusted(8, 8, -8, -8), 0.5)
    _paint(QPainter(image), Frame(scene, camera, screen, vector=len(scene.sheet.ids) < 500), Drawing())
    return image


def _blank(size: QSize, density: float) -> QImage:
    image = QImage(size * density, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(density)
    return image


def _paint(painter: QPainter, frame: Frame, drawing: Drawing) -> None:
    painter.fillRect(frame.screen, theme.colour("background"))
    backdrop.paint_background(painter, drawing.background, frame.camera, frame.screen)
    frame.paint(painter)
    paint_labels(painter, frame)
    backdrop.paint_scale_bar(painter, drawing.metres_per_unit, frame.camera, frame.screen)
    painter.end()
