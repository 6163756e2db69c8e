"""What has to be found at any zoom: the plants, and whatever an overlay points at."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QPen

from chpd.case import KINDS
from chpd_gui import icons, theme
from chpd_gui.canvas.overlay import Pin
from chpd_gui.canvas.painting import Frame
from chpd_gui.canvas.sheet import SYMBOL_SIZE

_LEAST_SYMBOL = 20  # pixels
_NAMED_FROM = 0.45  # the symbol scale from which a plant's own symbol and name can be read
_MOST_PINS, _LONGEST, _PADDING = 16, 190, 4
_SIDES = ((1, -1), (-1, -1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1))
_REACHES = (14, 40, 80)  # pixels from the element to its box


def pins_of(frame: Frame) -> dict[int, Pin]:
    """By row, for those in view."""
    sheet = frame.scene.sheet
    pins = {sheet.rows[name]: pin for name, pin in frame.scene.overlay.pins.items() if name in sheet.rows}
    if frame.scene.names and (not frame.detailed or frame.scale < _NAMED_FROM):
        plants = np.flatnonzero(sheet.kinds == list(KINDS).index("plants")).tolist()
        pins |= {row: Pin() for row in plants if row not in pins}
    return dict(
        [
            (row, pin)
            for row, pin in pins.items()
            if frame.screen.contains(*frame.points[row]) and frame.in_view[row]
        ][:_MOST_PINS]
    )


def placed_pins(painter: QPainter, frame: Frame) -> list[tuple[int, Pin, QRectF]]:
    """Each box goes where it stays in view and hides least."""
    pins, placed = pins_of(frame), list[tuple[int, Pin, QRectF]]()
    name_metrics, text_metrics = (QFontMetricsF(_font(painter, bold)) for bold in (True, False))
    seen, half = frame.points[np.flatnonzero(frame.in_view)], _LEAST_SYMBOL / 2
    taken = [
        QRectF(QPointF(*(frame.points[row] - half)), QPointF(*(frame.points[row] + half))) for row in pins
    ]
    for row, pin in pins.items():
        widths = [
            name_metrics.horizontalAdvance(frame.scene.sheet.ids[row]),
            *map(text_metrics.horizontalAdvance, pin.text.splitlines()),
        ]
        size = np.array(
            [min(max(widths), _LONGEST) + 2 * _PADDING + 1, len(widths) * text_metrics.height() + _PADDING]
        )
        best = (np.inf, QRectF())
        for reach in _REACHES:
            for side in _SIDES:
                corner = frame.points[row] + np.multiply(side, reach + 8 * frame.scale + size / 2) - size / 2
                box = QRectF(*corner, *size)
                hidden = int(((seen >= corner - 8) & (seen <= corner + size + 8)).all(axis=1).sum())
                clashes = sum(map(box.intersects, taken)) + 2 * (not frame.screen.contains(box))
                best = min(best, (1e4 * clashes + hidden + reach / 30, box), key=lambda each: each[0])
        taken.append(best[1])
        placed.append((row, pin, best[1]))
    return placed


def paint_pins(painter: QPainter, frame: Frame, placed: list[tuple[int, Pin, QRectF]]) -> None:
    sheet, paper = frame.scene.sheet, theme.colour("background")
    for row, pin, box in placed:
        ink, spot = theme.colour(pin.meaning), QPointF(*frame.points[row])
        way = box.center() - spot
        clear = max(_LEAST_SYMBOL, SYMBOL_SIZE * frame.scale) / 2 / max(float(np.hypot(way.x(), way.y())), 1)
        painter.setPen(QPen(ink, 1))
        painter.drawLine(spot + way * clear, box.center())
        if not frame.detailed or SYMBOL_SIZE * frame.scale < _LEAST_SYMBOL:
            icons.draw(painter, sheet.symbols[row], ink.name(), paper.name(), spot, _LEAST_SYMBOL + 2)
        painter.setPen(QPen(ink, 1))
        painter.setBrush(paper)
        painter.drawRoundedRect(box, 3, 3)
        for at, line in enumerate([" ".join(sheet.ids[row][:200].splitlines()), *pin.text.splitlines()]):
            painter.setFont(font := _font(painter, bold=not at))
            metrics = QFontMetricsF(font)
            painter.setPen(theme.colour("text") if at else ink)
            baseline = QPointF(_PADDING, _PADDING / 2 + metrics.ascent() + at * metrics.height())
            painter.drawText(
                box.topLeft() + baseline, metrics.elidedText(line, Qt.TextElideMode.ElideMiddle, _LONGEST + 1)
            )


def _font(painter: QPainter, bold: bool) -> QFont:
    font = QFont(painter.font())
    font.setPixelSize(11)
    font.setBold(bold)
    return font
