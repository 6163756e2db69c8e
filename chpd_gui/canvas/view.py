"""The widget that shows the drawing and hands the mouse to a tool or gesture."""

import sys
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from chpd.case import Element
from chpd.case.case import Background
from chpd.case.declaration import Point
from chpd.case.layout import geometry
from chpd_gui import dialogs, theme
from chpd_gui.canvas import backdrop, captions
from chpd_gui.canvas.camera import Camera
from chpd_gui.canvas.gestures import Gesture, Pan
from chpd_gui.canvas.labels import paint_labels
from chpd_gui.canvas.painting import Frame, Scene
from chpd_gui.canvas.selecting import Select
from chpd_gui.canvas.sheet import Sheet
from chpd_gui.canvas.tools import Tool, tool_for
from chpd_gui.canvas.workspace import Pointer
from chpd_gui.document import Change, Document, arranging, edits

if TYPE_CHECKING:
    from chpd_gui.canvas.base_map import BaseMap

Button = Qt.MouseButton
Key = Qt.Key
Modifier = Qt.KeyboardModifier

_MARGIN = 26  # pixels around a fitted drawing, for the names
_NUDGES = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, -1), Key.Key_Down: (0, 1)}


class View(QWidget):
    tool_changed = Signal(str)  # the kind that it adds, or ""
    menu_requested = Signal(QPoint)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.camera = document, Camera()
        self.scene = Scene(Sheet(document.case, document.elements))
        self.snaps, self.hover, self.has_pointer, self.menu_is_open = True, "", False, False
        self.background_preview: Background | None = None
        self.base_map: BaseMap | None = None
        self.tool: Tool = Select(self)
        self.gesture: Gesture | None = None
        self.pointer = self._pointer_at(QPointF())
        self._fitted = self._space_held = self._pressed = False
        self._scroller = QTimer(self, interval=25)
        self._scroller.timeout.connect(self._scroll_towards_pointer)
        self.setMouseTracking(True)
        self.setMinimumSize(240, 120)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Network drawing")
        document.changed.connect(self._follow)
        document.replaced.connect(self._start_over)
        document.selection_changed.connect(self._show_selection)
        theme.signals.changed.connect(self._show_selection)

    @property
    def sheet(self) -> Sheet:
        return self.scene.sheet

    @property
    def screen_area(self) -> QRectF:
        return QRectF(self.rect())

    def restyle(self, **parts: Any) -> None:
        """Change parts of the scene."""
        self.scene = replace(self.scene, **parts)
        self.update()

    def choose_tool(self, kind: str | Tool) -> None:
        """Take the tool that adds a kind; "" for the one that selects."""
        self.cancel()
        self.tool = kind if isinstance(kind, Tool) else tool_for(self, kind) if kind else Select(self)
        self._show_cursor()
        self.tool_changed.emit(self.tool.kind)

    def cancel(self) -> None:
        for running in filter(None, (self.gesture, self.tool)):
            running.cancel()
        self.gesture, self.hover, self._pressed = None, "", False
        self._scroller.stop()
        self.update()

    def escape(self) -> None:
        """Back out by one level: the drag, then the tool, then the selection."""
        if self.gesture or self.tool.is_busy:
            self.cancel()
        elif not isinstance(self.tool, Select):
            self.choose_tool("")
        else:
            self.document.select(())

    def element_at(self, pointer: Pointer, wanted: Collection[str] = ()) -> Element | None:
        return self.document.elements.get(
            self.sheet.at(pointer.point, self.camera, self.scene.hidden, wanted)
        )

    def pixel_of(self, name: str) -> QPoint:
        return self.camera.on_screen(self.sheet.anchor(name)).toPoint()

    def move_selection(self, by: Point) -> None:
        case, sheet = self.document.case, self.sheet
        # What rides on a pipe moves from where it is seen, which need not be its stored position.
        riders = (name for name in self.document.selection if name in sheet.rows)
        seen = {
            name: {"position": sheet.anchor(name)}
            for name in riders
            if sheet.hosts[sheet.rows[name]] in sheet.paths
        }
        self.document.apply("Move", arranging.moved(edits.updated(case, seen), self.document.selection, by))

    def pan(self, by: QPointF) -> None:
        self.camera.pan(by)
        self._fitted = False
        self.update()

    def zoom_by(self, factor: float, pivot: QPointF | None = None) -> None:
        self.camera.zoom_by(factor, self.screen_area.center() if pivot is None else pivot)
        self._fitted = False
        self.update()

    def fit(self) -> None:
        """Show everything, and keep doing so as the window changes size."""
        area = self.sheet.area(self.scene.shown).united(
            backdrop.area_of(self.document.case.drawing.background)
        )
        self._fitted = not area.isEmpty()
        if self._fitted:
            self.camera.fit(area, self._inner_area())
        else:
            self.camera = Camera()
        self.update()

    def reveal(self, ids: Iterable[str]) -> None:
        """Bring elements into view, large enough to be told apart, with as little motion as will do."""
        area = self.sheet.area(self.sheet.rows_of(ids))
        seen = QRectF(self.camera.on_screen((area.left(), area.top())), area.size() * self.camera.zoom)
        if not area.isEmpty() and (self.camera.zoom < 0.35 or not self.screen_area.contains(seen)):
            self.camera.fit(area, self._inner_area(), max(self.camera.zoom, 0.8))
            self._fitted = False
            self.update()

    def hover_at(self, pixel: QPointF, modifiers: Modifier = Modifier.NoModifier) -> None:
        self.pointer, self.has_pointer = self._pointer_at(pixel, modifiers), True
        running, before = self.gesture or self.tool, (self.hover, self.tool.hint)
        running.move(self.pointer)
        if not isinstance(running, Select) or before != (self.hover, self.tool.hint):
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            try:
                self._paint(painter)
            except Exception as error:  # left to travel through Qt's painting, it can end the process
                sys.excepthook(type(error), error, error.__traceback__)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._press(event, double=False)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._press(event, double=True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.hover_at(event.position(), event.modifiers())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, pressed = self.gesture, self._pressed
        self.pointer = self._pointer_at(event.position(), event.modifiers())
        self.gesture, self._pressed = None, False
        self._scroller.stop()
        self._show_cursor()
        if isinstance(gesture, Pan):
            if event.button() == Button.RightButton and not gesture.moved:
                self._right_click(event.globalPosition().toPoint())
        elif pressed:
            (gesture or self.tool).release(self.pointer)
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        touchpad = event.phase() != Qt.ScrollPhase.NoScrollPhase
        if touchpad and not event.modifiers() & Modifier.ControlModifier:
            self.pan(QPointF(event.pixelDelta()))
        else:
            self.zoom_by(1.2 ** (event.angleDelta().y() / 120), event.position())
        self.hover_at(event.position(), event.modifiers())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Key.Key_Escape:
            self.escape()
        elif event.key() == Key.Key_Space:
            self._space_held = True
            self._show_cursor()
        elif event.key() == Key.Key_Menu:
            self.menu_requested.emit(self.mapToGlobal(self.rect().center()))
        elif event.key() in _NUDGES and not self.gesture:
            x, y = _NUDGES[Key(event.key())]
            step = 1.0 if event.modifiers() & Modifier.ShiftModifier else geometry.GRID
            if self.document.selection:
                self.move_selection((x * step, y * step))
            else:
                self.pan(QPointF(-60 * x, -60 * y))
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Key.Key_Space and not event.isAutoRepeat():
            self._space_held = False
            self._show_cursor()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space_held = False
        self._show_cursor()

    def leaveEvent(self, event: QEvent) -> None:
        self.has_pointer, self.hover = False, ""
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._fitted:
            self.fit()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            self._show_tooltip(event)
            return True
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.zoom_by(1 + event.value(), event.position())
            return True
        return super().event(event)

    def _paint(self, painter: QPainter) -> None:
        screen, drawing, running = self.screen_area, self.document.case.drawing, self.gesture or self.tool
        painter.fillRect(screen, theme.colour("background"))
        if self.base_map:
            self.base_map.paint(painter, drawing, self.camera, screen)
        backdrop.paint_background(painter, self.background_preview or drawing.background, self.camera, screen)
        if self._has_grid() and self.camera.zoom > 0.2:
            backdrop.paint_grid(painter, self.camera, screen)
        frame = Frame(self.scene, self.camera, screen)
        frame.paint(painter, self.hover)
        paint_labels(painter, frame)
        backdrop.paint_scale_bar(painter, drawing.metres_per_unit, self.camera, screen)
        (self.tool if isinstance(running, Pan) else running).paint(painter)
        painter.setFont(self.font())
        if self.base_map:
            self.base_map.paint_attribution(painter, screen)
        if self.tool.advice:
            captions.paint_advice(painter, screen, f"{self.tool.advice} Esc ends.")
        elif not self.sheet.ids and not drawing.background and not drawing.crs:
            captions.paint_invitation(painter, screen)
        if running.hint and self.has_pointer:
            captions.paint_hint(painter, screen, running.hint, self.pointer.pixel, refuses=running.refuses)

    def _press(self, event: QMouseEvent, *, double: bool) -> None:
        if self.gesture or self._pressed:  # a second button gives up the drag
            self.cancel()
            return
        self.pointer = self._pointer_at(event.position(), event.modifiers())
        if event.button() != Button.LeftButton or self._space_held:
            self.gesture = Pan(self, self.pointer)
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
        else:
            self.gesture = self.tool.double_click(self.pointer) if double else self.tool.press(self.pointer)
            self._pressed = True
            self._scroller.start()
        self.update()

    def _right_click(self, place: QPoint) -> None:
        if not isinstance(self.tool, Select):
            self.escape()
            return
        element = self.element_at(self.pointer)
        if element is None or element.id not in self.document.selection:
            self.document.select([element.id] if element else ())
        self.menu_requested.emit(place)

    def _scroll_towards_pointer(self) -> None:
        pixel, screen = self.pointer.pixel, self.screen_area
        inside = QPointF(min(max(pixel.x(), 0), screen.right()), min(max(pixel.y(), 0), screen.bottom()))
        if inside != pixel:
            self.pan((inside - pixel) / max((inside - pixel).manhattanLength() / 20, 2))
            self.hover_at(pixel)

    def _has_grid(self) -> bool:
        drawing = self.document.case.drawing
        return self.snaps and not (drawing.background or drawing.crs)

    def _pointer_at(self, pixel: QPointF, modifiers: Modifier = Modifier.NoModifier) -> Pointer:
        point = self.camera.in_drawing(pixel)
        snaps = self._has_grid() and not modifiers & Modifier.AltModifier
        extends = bool(modifiers & (Modifier.ShiftModifier | Modifier.ControlModifier))
        return Pointer(pixel, point, geometry.snapped(point) if snaps else point, extends)

    def _inner_area(self) -> QRectF:
        return self.screen_area.adjusted(2 * _MARGIN, _MARGIN, -2 * _MARGIN, -_MARGIN)

    def _show_cursor(self) -> None:
        shape = Qt.CursorShape.ArrowCursor if isinstance(self.tool, Select) else Qt.CursorShape.CrossCursor
        self.setCursor(Qt.CursorShape.OpenHandCursor if self._space_held else shape)

    def _show_tooltip(self, event: QHelpEvent) -> None:
        element = self.element_at(self._pointer_at(QPointF(event.pos())))
        text, ask = "", self.scene.overlay.tooltip
        if element and isinstance(self.tool, Select) and not self.gesture:
            text = (ask(element.id) if ask else "") or captions.description(self.document.case, element)
        QToolTip.showText(event.globalPos(), dialogs.tooltip(text), self)

    def _follow(self, change: Change) -> None:
        if self.gesture or self.tool.is_busy:  # it began on a case that is gone
            self.cancel()
        moved = (self.document.elements[name] for name in change.edited)
        if not (change.drawing_only and self.sheet.follow(moved)) and change.kinds:
            self.restyle(sheet=Sheet(self.document.case, self.document.elements))
        if change.added:
            self._fitted = False
        self._show_selection()

    def _start_over(self) -> None:
        self.choose_tool("")
        self.restyle(sheet=Sheet(self.document.case, self.document.elements), faults={}, selection=())
        self.fit()

    def _show_selection(self) -> None:
        self.restyle(selection=self.document.selection)
