"""Paints a sheet, in batches of one colour and with less detail for a crowd."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from shiboken6 import wrapInstance

from chpd.case import KINDS
from chpd_gui import icons, theme
from chpd_gui.canvas.camera import Camera
from chpd_gui.canvas.overlay import Overlay
from chpd_gui.canvas.sheet import LAYERS, SYMBOL_SIZE, Mask, Rows, Sheet, Stroke

Floats = NDArray[np.float64]

_WIDTHS = {Stroke.LINK: 1.2, Stroke.STEM: 1.5, Stroke.LINE: 2.0, Stroke.PIPE: 4.0}
_LEAST_SYMBOL_SCALE = 0.2
_MOST_SYMBOLS = 900  # in view; more are drawn as dots on hairlines
_MOST_BROAD_LINES = 3000
_ARROW_PATCH = 48  # pixels
# The angle at which a symbol's file points along its aim, and the steps in which it turns.
_TURNS = {"buses": (0, 90), "loads": (90, 15)}
_ALONG_BRANCH = (0, 5)


@dataclass(frozen=True)
class Scene:
    """All that decides a picture but the camera."""

    sheet: Sheet
    overlay: Overlay = field(default_factory=Overlay)
    hidden: Collection[str] = ()
    selection: Collection[str] = ()
    faults: Mapping[str, str] = field(default_factory=dict)  # severity by id
    names: bool = True

    @cached_property
    def selected(self) -> Mask:
        return self.sheet.mask_of(self.selection)

    @cached_property
    def shown(self) -> Mask:
        return self.sheet.shown(self.hidden)

    @cached_property
    def inks(self) -> NDArray[np.int64]:
        """Each row's colour as RGB. An overlay's are rounded, to keep the batches and sprites few."""
        inks = np.array([theme.colour(layer).rgb() for layer in LAYERS])[self.sheet.layers]
        for name, colour in self.overlay.colours.items():
            if name in self.sheet.rows:
                inks[self.sheet.rows[name]] = colour.rgb() & 0xFFF8F8F8 | 0x040404
        inks[self.sheet.off] = theme.colour("idle").rgb()
        return inks

    @cached_property
    def segment_inks(self) -> NDArray[np.int64]:
        """A unit's links have the colour of the network that they lead to."""
        sheet, own = self.sheet, self.inks[self.sheet.owners]
        is_link = (sheet.layers[sheet.owners] == LAYERS.index("link")) & ~sheet.off[sheet.owners]
        return np.where(
            is_link, np.array([theme.colour(name).rgb() for name in LAYERS])[sheet.segment_layers], own
        )

    @cached_property
    def arrows(self) -> Floats:
        arrows = np.zeros(len(self.sheet.ids))
        for name, size in self.overlay.arrows.items():
            if self.sheet.rows.get(name) in self.sheet.paths:
                arrows[self.sheet.rows[name]] = size
        return np.nan_to_num(arrows).clip(-1, 1)


class Frame:
    """One picture of a scene. With `vector`, as for a file, it keeps every detail."""

    def __init__(self, scene: Scene, camera: Camera, screen: QRectF, *, vector: bool = False) -> None:
        sheet = scene.sheet
        self.scene, self.camera, self.screen, self.vector = scene, camera, screen, vector
        self.scale, self.points = camera.symbol_scale, camera.all_on_screen(sheet.points)
        low = np.array([screen.left(), screen.top()]) - SYMBOL_SIZE
        high = np.array([screen.right(), screen.bottom()]) + SYMBOL_SIZE
        anchors = self.points[: len(sheet.ids)]
        self.in_view = ((anchors >= low) & (anchors <= high)).all(axis=1) & scene.shown
        self.symbol_rows = self._unhidden(np.flatnonzero(self.in_view & sheet.has_symbol))
        sources = np.where(sheet.strokes < Stroke.LINE, sheet.segments[:, 0], sheet.owners)
        shown = scene.shown[sheet.owners] & scene.shown[sources]
        self.lines, kept = _clipped(self.points[sheet.segments], low, high)
        self.segment_rows = np.flatnonzero(shown & kept)
        crowd = max(len(self.symbol_rows), len(self.segment_rows) * 0.75)
        self.detailed = vector or (self.scale >= _LEAST_SYMBOL_SCALE and crowd <= _MOST_SYMBOLS)

    def paint(self, painter: QPainter, hover: str = "") -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._stress(painter)
        if self.detailed:
            glow = theme.mixed(theme.colour("background"), theme.colour("accent"), 0.16)
            self._halo(painter, self.scene.sheet.mask_of([hover]), glow)
            self._halo(painter, self.scene.selected, theme.mixed(glow, theme.colour("accent"), 0.25))
            self._strokes(painter)
            self._arrows(painter)
            self._symbols(painter)
        else:
            self._sketch(painter)
            self._arrows(painter)
        self._marks(painter)

    def _unhidden(self, rows: Rows) -> Rows:
        """One row of each kind and pixel, the selected one if there is one."""
        rows = rows[np.argsort(~self.scene.selected[rows], kind="stable")]
        x, y = (self.points[rows] - (self.screen.left(), self.screen.top()) + 64).astype(np.int64).T
        _, first = np.unique((x << 32) + (y << 8) + self.scene.sheet.kinds[rows], return_index=True)
        return np.sort(rows[first])

    def _halo(self, painter: QPainter, rows: Mask, colour: QColor) -> None:
        sheet = self.scene.sheet
        segments = self.segment_rows[rows[sheet.owners[self.segment_rows]]]
        _lines(
            painter,
            _pen(colour, 4 + 7 * self.scale),
            self.lines[segments[sheet.strokes[segments] >= Stroke.LINE]],
        )
        paper, ink = colour.name(), colour.name()
        for row in self.symbol_rows[rows[self.symbol_rows]]:
            size = 2 * ((max(sheet.radii[row], 11) + 5) * self.scale + 2)
            self._stamp(painter, "halo", ink, paper, self.points[row : row + 1], size)

    def _stress(self, painter: QPainter) -> None:
        sheet, stressed = self.scene.sheet, self.scene.overlay.stressed
        for rgb in {colour.rgb() for colour in stressed.values()}:
            rows = sheet.mask_of(name for name, colour in stressed.items() if colour.rgb() == rgb)
            segments = self.segment_rows[rows[sheet.owners[self.segment_rows]]]
            _lines(painter, _pen(QColor(rgb), 7 + 6 * self.scale), self.lines[segments])

    def _strokes(self, painter: QPainter) -> None:
        sheet, rows = self.scene.sheet, self.segment_rows
        keys = (sheet.strokes[rows] * 2 + sheet.off[sheet.owners[rows]] << 32) + self.scene.segment_inks[rows]
        for key in np.unique(keys).tolist():
            stroke, off = divmod(key >> 32, 2)
            pen = _pen(QColor(key & 0xFFFFFF), max(_WIDTHS[Stroke(stroke)] * self.scale**0.7, 1))
            if off or stroke == Stroke.LINK:
                pen.setCapStyle(Qt.PenCapStyle.FlatCap)
                pen.setDashPattern([4, 3.5] if stroke == Stroke.LINK else [3, 2])
            if stroke == Stroke.LINK:
                pen.setColor(theme.mixed(pen.color(), theme.colour("background"), 0.35))
            _lines(painter, pen, self.lines[rows[keys == key]])

    def _arrows(self, painter: QPainter) -> None:
        sheet, arrows, inks = self.scene.sheet, self.scene.arrows, self.scene.inks
        rows = np.flatnonzero(self.in_view & (arrows != 0))
        start, end = self.points[sheet.aims[rows, 0]], self.points[sheet.aims[rows, 1]]
        span = np.hypot(*(end - start).T)
        kept = (
            np.flatnonzero(span > 16)[: None if self.vector else _MOST_SYMBOLS]
            if self.detailed
            else self._spread(rows, span)
        )
        rows, start, end, span = rows[kept], start[kept], end[kept], span[kept]
        forward = (end - start) / np.maximum(span, 1e-9)[:, None] * np.sign(arrows[rows])[:, None]
        taken = sheet.has_symbol[rows] | np.isin(rows, sheet.hosts)
        middle = start + (end - start) * np.where(taken, 0.8, 0.5)[:, None]
        size = (
            (5.5 + 4 * np.sqrt(abs(arrows[rows]))) * max(self.scale**0.7, 0.45 if self.detailed else 0.7)
        )[:, None]
        tip, back, side = (
            middle + forward * size,
            middle - forward * size * 0.7,
            forward[:, ::-1] * (1, -1) * size * 0.75,
        )
        painter.setPen(Qt.PenStyle.NoPen)
        corners = np.stack([tip, back + side, back - side], axis=1)
        for ink, triangle in zip(inks[rows].tolist(), corners.tolist(), strict=True):
            painter.setBrush(QColor(ink & 0xFFFFFF))
            painter.drawConvexPolygon([QPointF(x, y) for x, y in triangle])

    def _spread(self, rows: Rows, span: Floats) -> Rows:
        """Which of a crowd of arrows to draw: in each patch of the drawing, that of the largest flow."""
        order = np.argsort(-abs(self.scene.arrows[rows]), kind="stable")
        order = order[span[order] > 3]
        x, y = (
            ((self.points[rows[order]] - (self.camera.left, self.camera.top)) // _ARROW_PATCH)
            .astype(np.int64)
            .T
        )
        return order[np.unique((x << 32) + y, return_index=True)[1]]

    def _symbols(self, painter: QPainter) -> None:
        sheet, rows, paper = self.scene.sheet, self.symbol_rows, theme.colour("background").name()
        batches: dict[tuple[str, int, int], list[int]] = {}
        for row, ink, angle in zip(
            rows.tolist(), self.scene.inks[rows].tolist(), self._angles(rows).tolist(), strict=True
        ):
            batches.setdefault((sheet.symbols[row], ink, angle), []).append(row)
        for (symbol, ink, angle), batch in batches.items():
            self._stamp(
                painter,
                symbol,
                f"#{ink & 0xFFFFFF:06x}",
                paper,
                self.points[batch],
                SYMBOL_SIZE * self.scale,
                angle,
            )

    def _angles(self, rows: Rows) -> NDArray[np.int64]:
        sheet = self.scene.sheet
        run, rise = (self.points[sheet.aims[rows, 1]] - self.points[sheet.aims[rows, 0]]).T
        is_branch = np.array([declared.shape == "branch" for declared in KINDS.values()])[sheet.kinds]
        rest, step = np.array([_TURNS.get(kind, (0, 0)) for kind in KINDS])[sheet.kinds[rows]].T
        riding = is_branch[rows] | ((sheet.hosts[rows] >= 0) & is_branch[sheet.hosts[rows]])
        rest, step = np.where(riding, _ALONG_BRANCH[0], rest), np.where(riding, _ALONG_BRANCH[1], step)
        turns = np.round((np.degrees(np.arctan2(rise, run)) - rest) / np.maximum(step, 1))
        return (turns * step % 360).astype(np.int64)

    def _stamp(
        self,
        painter: QPainter,
        symbol: str,
        ink: str,
        paper: str,
        centres: Floats,
        size: float,
        angle: int = 0,
    ) -> None:
        if self.vector:
            for x, y in centres.tolist():
                icons.draw(painter, symbol, ink, paper, QPointF(x, y), size, angle)
            return
        ratio = painter.device().devicePixelRatioF()
        pixels = max(round(size * ratio / 2) * 2, 2)
        sprite = icons.sprite(symbol, ink, paper, pixels, ratio, angle)
        for x, y in (np.round(centres * ratio - pixels / 2) / ratio).tolist():
            painter.drawPixmap(QPointF(x, y), sprite)

    def _sketch(self, painter: QPainter) -> None:
        scene, sheet, chosen = self.scene, self.scene.sheet, theme.colour("text").rgb()
        rows = self.segment_rows
        rows = rows[sheet.strokes[rows] != Stroke.LINK]
        rows = rows[abs(self.lines[rows, 1] - self.lines[rows, 0]).max(axis=1) > 1.5]
        # A hairline is quicker to paint, but too thin to show a colour.
        width = 2 if scene.overlay.colours and len(rows) < _MOST_BROAD_LINES else 0
        inks = np.where(scene.selected[sheet.owners[rows]], chosen, scene.segment_inks[rows])
        for ink in np.unique(inks).tolist():
            _lines(painter, QPen(QColor(ink & 0xFFFFFF), width), self.lines[rows[inks == ink]])
        rows = self.symbol_rows
        inks = np.where(scene.selected[rows], chosen, scene.inks[rows])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for ink in np.unique(inks).tolist():
            painter.setPen(
                QPen(QColor(ink & 0xFFFFFF), min(max(round(16 * self.scale), 2), 5) + 2 * (ink == chosen))
            )
            painter.drawPointsNp(*np.ascontiguousarray(self.points[rows[inks == ink]].T))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _marks(self, painter: QPainter) -> None:
        sheet, paper = self.scene.sheet, theme.colour("background").name()
        for colour in {colour.name() for colour in self.scene.overlay.marks.values()}:
            rows = self._seen(
                [name for name, mark in self.scene.overlay.marks.items() if mark.name() == colour]
            )
            for radius in np.unique(sheet.radii[rows]).tolist():
                size = 2 * (max(radius, 7) * self.scale * 1.25 + 5)
                self._stamp(
                    painter, "ring", colour, paper, self.points[rows[sheet.radii[rows] == radius]], size
                )
        for severity in ("warning", "error") if self.detailed else ():
            rows = self._seen([name for name, fault in self.scene.faults.items() if fault == severity])
            corners = self.points[rows] + (sheet.radii[rows, None] * self.scale + 3) * (1, 1)
            self._stamp(painter, severity, theme.colour(severity).name(), paper, corners, 15)

    def _seen(self, ids: list[str]) -> Rows:
        rows = self.scene.sheet.rows_of(ids)
        return self._unhidden(rows[self.in_view[rows]])[: None if self.vector else _MOST_SYMBOLS]


def _pen(colour: QColor, width: float) -> QPen:
    return QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.SquareCap)


def _lines(painter: QPainter, pen: QPen, lines: Floats) -> None:
    if len(lines):
        painter.setPen(pen)
        # Four doubles are a QLineF. Thousands of Python objects a frame would keep the collector busy.
        packed = np.ascontiguousarray(lines, np.float64)
        painter.drawLines(wrapInstance(packed.ctypes.data, QLineF), len(packed))  # type: ignore[call-overload]


def _clipped(lines: Floats, low: Floats, high: Floats) -> tuple[Floats, Mask]:
    """The parts inside a box, and which lines have one. Qt would dash the whole of a line that is miles long."""
    start, along = lines[:, 0], lines[:, 1] - lines[:, 0]
    steady = np.where(abs(along) < 1e-9, 1e-9, along)
    one, other = (low - start) / steady, (high - start) / steady
    enter = np.minimum(one, other).max(axis=1, initial=0)
    leave = np.maximum(one, other).min(axis=1, initial=1)
    parts = np.stack([start + along * enter[:, None], start + along * leave[:, None]], axis=1)
    return parts, (enter < leave) & along.any(axis=1)
