"""Names beside the symbols, wherever there is room for them."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QGuiApplication, QPainter

from chpd.case import Element
from chpd.case.declaration import Point
from chpd_gui import theme
from chpd_gui.canvas.painting import Frame
from chpd_gui.canvas.pins import paint_pins, placed_pins

_CELL = 3  # pixels
_MOST_LABELS = 260
_LONGEST = 170  # pixels
_FONT_PIXELS = 11
_HEIGHT, _SPACING = 10.0, 4.0
# The least symbol scale at which sources, junctions, demands and branches are named.
_LEAST_SCALES = (0.3, 0.45, 0.9, 1.2)
# Sides in the order in which they are tried.
_AROUND_SYMBOL = ((0, -1), (1, 0), (0, 1), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1))


def paint_labels(painter: QPainter, frame: Frame) -> None:
    pins = placed_pins(painter, frame)
    _paint_names(painter, frame, {row: box for row, _, box in pins})
    paint_pins(painter, frame, pins)


def _paint_names(painter: QPainter, frame: Frame, pinned: dict[int, QRectF]) -> None:
    wanted = sorted(label for label in _wanted(frame) if label[1] not in pinned) if frame.detailed else []
    if not wanted:
        return
    if len(wanted) > _MOST_LABELS and not frame.vector:
        # Whole ranks go, so that the rest does not look arbitrary.
        wanted = [label for label in wanted if label[0] < wanted[_MOST_LABELS][0]]
    space, sheet = _Space(frame), frame.scene.sheet
    for box in pinned.values():
        space.reserve(box)
    painter.setFont(_font())
    for rank, row, whole in wanted:
        text, width = _fitted(whole)
        x, y = frame.points[row].tolist()
        gap = sheet.radii[row] * frame.scale + (8 if sheet.ids[row] in frame.scene.overlay.marks else 3)
        corner = space.claim(x, y, gap, width)
        if not corner and rank == 0 and (corner := space.claim(x, y, gap, width, over_lines=True)):
            painter.fillRect(QRectF(*corner, width, _HEIGHT + 2), theme.colour("background"))
        if corner:
            painter.setPen(theme.colour("text" if rank <= 0 else "muted"))
            painter.drawText(QPointF(corner[0], corner[1] + _HEIGHT - 1), text)


def _wanted(frame: Frame) -> Iterator[tuple[int, int, str]]:
    scene, sheet = frame.scene, frame.scene.sheet
    rows = frame.symbol_rows.tolist()
    if frame.scale >= _LEAST_SCALES[-1] or scene.overlay.notes:
        rows += np.flatnonzero(frame.in_view & ~sheet.has_symbol)[: None if frame.vector else 1000].tolist()
    for row in rows:
        element = sheet.elements[row]
        rank, note = _rank(element), scene.overlay.notes.get(element.id, "")
        named = scene.names and frame.scale >= _LEAST_SCALES[rank]
        if text := f"{element.id if named else ''}  {note}".strip():
            yield rank, row, text


def _rank(element: Element) -> int:
    if element.shape != "attached":
        return 1 if element.shape == "junction" else 3
    return 2 if element.kind in ("loads", "consumers") else 0


@lru_cache(maxsize=1)
def _font() -> QFont:
    font = QFont(QGuiApplication.font())
    font.setPixelSize(_FONT_PIXELS)
    return font


@lru_cache(maxsize=8192)
def _fitted(text: str) -> tuple[str, float]:
    metrics = QFontMetricsF(_font())
    text = metrics.elidedText(" ".join(text[:200].splitlines()), Qt.TextElideMode.ElideMiddle, _LONGEST)
    return text, metrics.horizontalAdvance(text)


class _Space:
    """The cells of the screen that are painted. They move with the drawing, so names hold still in a pan."""

    def __init__(self, frame: Frame) -> None:
        box: QRectF = frame.screen.adjusted(-_LONGEST - 60, -70, _LONGEST + 60, 70)
        self._cell = max(_CELL, int(max(box.width(), box.height()) / 4000))
        self._left = box.left() + (frame.camera.left - box.left()) % self._cell
        self._top = box.top() + (frame.camera.top - box.top()) % self._cell
        self._taken = np.zeros((int(box.height() / self._cell), int(box.width() / self._cell)), bool)
        lines = (frame.lines[frame.segment_rows] - (self._left, self._top)) / self._cell
        steps = np.ceil(abs(lines[:, 1] - lines[:, 0]).max(axis=1)).astype(int) + 1
        line = np.repeat(np.arange(len(lines)), steps)
        share = (np.arange(len(line)) - np.repeat(np.cumsum(steps) - steps, steps)) / steps[line]
        x, y = (lines[line, 0] + (lines[line, 1] - lines[line, 0]) * share[:, None]).astype(int).T
        self._crossed = np.zeros_like(self._taken)
        self._crossed[y, x] = True
        radii = frame.scene.sheet.radii[frame.symbol_rows] * frame.scale - 1
        for (left, top), radius in zip(frame.points[frame.symbol_rows].tolist(), radii.tolist(), strict=True):
            self._taken[self._cells(left - radius, top - radius, 2 * radius, 2 * radius)] = True

    def reserve(self, box: QRectF) -> None:
        self._taken[self._cells(box.left(), box.top(), box.width(), box.height())] = True

    def claim(
        self, x: float, y: float, gap: float, width: float, *, over_lines: bool = False
    ) -> Point | None:
        """The top left corner of a free place beside a point."""
        for across, down in _AROUND_SYMBOL:
            reach = gap * (0.75 if across and down else 1) + 1
            left = x + across * (reach + width / 2) - width / 2
            top = y + down * (reach + _HEIGHT / 2) - _HEIGHT / 2
            cells = self._cells(left, top, width, _HEIGHT)
            if not self._taken[cells].any() and (over_lines or not self._crossed[cells].any()):
                self._taken[self._cells(left - _SPACING, top, width + 2 * _SPACING, _HEIGHT)] = True
                return left, top
        return None

    def _cells(self, left: float, top: float, width: float, height: float) -> tuple[slice, slice]:
        left, top, cell = left - self._left, top - self._top, self._cell
        return (
            slice(int(top / cell + 0.3), int((top + height) / cell + 0.7)),
            slice(int(left / cell + 0.3), int((left + width) / cell + 0.7)),
        )
