"""What lies behind the networks: the grid, a picture such as a map, and its scale bar."""

import base64
import binascii
import math
from functools import lru_cache
from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QByteArray, QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QImageReader, QPainter, QPen, QTransform

from chpd.case import InputError
from chpd.case.case import Background
from chpd.case.layout.geometry import GRID
from chpd.case.storage import read_bytes
from chpd_gui import theme
from chpd_gui.canvas.camera import Camera

MOST_PIXELS = 100_000_000
_LONGEST_SIDE = 5000  # a larger picture is scaled down
_MOST_FILE_BYTES, _MOST_KEPT_BYTES = 64 * 2**20, 6 * 2**20
_FORMATS = (b"png", b"jpeg", b"jpg", b"bmp", b"gif", b"webp", b"tiff", b"tif")


def read_background(path: Path, area: QRectF) -> Background:
    """A picture file, made small enough to keep in the case, and spread over an area of the drawing."""
    data, image, as_stored = _read(path)
    if not as_stored or len(data) > _MOST_KEPT_BYTES:
        data, image = _compact(image)
    units = max(area.width() / image.width(), area.height() / image.height())
    corner = (area.center().x() - image.width() * units / 2, area.center().y() - image.height() * units / 2)
    return Background(image_base64=base64.b64encode(data).decode(), position=corner, units_per_pixel=units)


def picture_size(path: Path) -> tuple[int, int]:
    """In the file's own pixels."""
    size = QImageReader(str(path)).size()
    return size.width(), size.height()


def read_placed_background(path: Path, corners: np.ndarray) -> Background:
    """A picture whose top left, top right and bottom left corners have these positions. It is turned to fit."""
    _, image, _ = _read(path)
    across, down = (corners[1] - corners[0]) / image.width(), (corners[2] - corners[0]) / image.height()
    outline = np.array([*corners, corners[1] + corners[2] - corners[0]])
    position, size = outline.min(axis=0), np.ptp(outline, axis=0)
    units = max(min(math.hypot(*across), math.hypot(*down)), size.max() / _LONGEST_SIDE)
    turned = QImage(
        QSize(*np.ceil(size / units).astype(int).tolist()), QImage.Format.Format_ARGB32_Premultiplied
    )
    turned.fill(Qt.GlobalColor.transparent)
    with QPainter(turned) as painter:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setTransform(QTransform(*across / units, *down / units, *(corners[0] - position) / units))
        painter.drawImage(0, 0, image)
    data, kept = _compact(turned)
    return Background(
        image_base64=base64.b64encode(data).decode(),
        position=tuple(position.tolist()),
        units_per_pixel=units * turned.width() / kept.width(),
    )


def _read(path: Path) -> tuple[bytes, QImage, bool]:
    data = read_bytes(path, _MOST_FILE_BYTES)
    image, as_stored = decoded(data)
    if image.isNull():
        raise InputError(
            f"{path.name} is not a PNG, JPEG or TIFF picture of at most {MOST_PIXELS // 10**6} million pixels. "
            "Save it as one, and try again."
        )
    return data, image, as_stored


def area_of(background: Background | None) -> QRectF:
    if background is None or (size := _levels(background.image_base64)[0].size()).isEmpty():
        return QRectF()
    units = background.units_per_pixel
    return QRectF(*background.position, size.width() * units, size.height() * units)


def paint_background(
    painter: QPainter, background: Background | None, camera: Camera, screen: QRectF
) -> None:
    area = area_of(background)
    target = QRectF(camera.on_screen((area.left(), area.top())), area.size() * camera.zoom)
    if background is None or (seen := target.intersected(screen)).isEmpty():
        return
    wanted = target.width() * painter.device().devicePixelRatioF()
    levels = _levels(background.image_base64)
    image = next((level for level in reversed(levels) if level.width() >= wanted), levels[0])
    pixels = image.width() / target.width()
    painter.save()
    painter.setOpacity(background.opacity)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(seen, image, QRectF((seen.topLeft() - target.topLeft()) * pixels, seen.size() * pixels))
    painter.restore()


def paint_grid(painter: QPainter, camera: Camera, screen: QRectF) -> None:
    step = GRID * camera.zoom
    step *= 2 ** max(math.ceil(math.log2(18 / step)), 0)
    x = np.arange(camera.left % step, screen.width(), step)
    y = np.arange(camera.top % step, screen.height(), step)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QPen(theme.colour("border"), 1))
    painter.drawPointsNp(np.tile(x, len(y)), np.repeat(y, len(x)))  # type: ignore[arg-type]


def paint_scale_bar(painter: QPainter, metres_per_unit: float | None, camera: Camera, screen: QRectF) -> None:
    if not metres_per_unit or not 1e-9 < metres_per_unit < 1e9:
        return
    most = 120 / camera.zoom * metres_per_unit
    decade = 10 ** math.floor(math.log10(most))
    metres = max(digit * decade for digit in (1, 2, 5) if digit == 1 or digit * decade <= most)
    left, y = screen.left() + 14, screen.bottom() - 14
    right = left + metres / metres_per_unit * camera.zoom
    painter.setPen(QPen(theme.colour("muted"), 1.2))
    painter.drawLines(
        [QLineF(left, y, right, y), QLineF(left, y - 5, left, y), QLineF(right, y - 5, right, y)]
    )
    painter.drawText(QPointF(left + 5, y - 5), f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m")


@lru_cache(maxsize=2)
def _levels(image_base64: str) -> list[QImage]:
    """The picture, then ever smaller halves, so that a far view costs no more than a near one."""
    try:
        image, _ = decoded(base64.b64decode(image_base64))
    except (binascii.Error, ValueError):
        image = QImage()
    levels = [image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)]
    while levels[-1].width() > 256:
        levels.append(
            levels[-1].scaledToWidth(levels[-1].width() // 2, Qt.TransformationMode.SmoothTransformation)
        )
    return levels


def decoded(data: bytes, longest_side: int = _LONGEST_SIDE) -> tuple[QImage, bool]:
    """The picture, null if there is none, and whether its bytes can be kept as they are."""
    buffer = QBuffer()
    buffer.setData(QByteArray(data))
    reader = QImageReader(buffer)
    try:
        return _read_picture(reader, longest_side)
    finally:
        reader.setDevice(None)  # type: ignore[arg-type]  # TIFF's reader crashes if it outlives the buffer


def _read_picture(reader: QImageReader, longest_side: int) -> tuple[QImage, bool]:
    found = bytes(reader.format().data())
    if found not in _FORMATS or (size := reader.size()).width() * size.height() > MOST_PIXELS:
        return QImage(), False
    reader.setAutoTransform(True)
    QImageReader.setAllocationLimit(MOST_PIXELS * 4 // 2**20 + 1)
    if too_large := max(size.width(), size.height()) > longest_side:
        reader.setScaledSize(
            size.scaled(QSize(longest_side, longest_side), Qt.AspectRatioMode.KeepAspectRatio)
        )
    return reader.read(), not too_large and found in _FORMATS[:3]


def _compact(image: QImage) -> tuple[bytes, QImage]:
    while True:
        for name in ("PNG", "JPEG"):
            buffer = QBuffer()
            (_on_white(image) if name == "JPEG" else image).save(buffer, name, 85 if name == "JPEG" else -1)  # type: ignore[call-overload]
            if buffer.size() <= _MOST_KEPT_BYTES:
                return bytes(buffer.data().data()), image
        image = image.scaledToWidth(image.width() * 3 // 4, Qt.TransformationMode.SmoothTransformation)


def _on_white(image: QImage) -> QImage:
    """JPEG would make transparent corners black."""
    opaque = QImage(image.size(), QImage.Format.Format_RGB32)
    opaque.fill(Qt.GlobalColor.white)
    with QPainter(opaque) as painter:
        painter.drawImage(0, 0, image)
    return opaque
