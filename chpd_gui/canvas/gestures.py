"""Drags on the drawing. Each edits the document once, on release, and can be cancelled until then."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from chpd.case.declaration import Branch, Point
from chpd.case.layout import geometry
from chpd_gui import theme
from chpd_gui.canvas.workspace import Pointer, Workspace
from chpd_gui.document import arranging, building


class Gesture:
    """Receives the mouse. `hint` is shown beside the pointer, as a refusal if `refuses`."""

    def __init__(self, view: Workspace) -> None:
        self.view, self.document = view, view.document
        self.hint, self.refuses = "", False

    def move(self, pointer: Pointer) -> None: ...

    def release(self, pointer: Pointer) -> None: ...

    def cancel(self) -> None: ...

    def paint(self, painter: QPainter) -> None: ...

    def say(self, refusal: str, otherwise: str = "") -> None:
        self.hint, self.refuses = refusal or otherwise, bool(refusal)

    def paint_route(self, painter: QPainter, points: list[Point], meaning: str) -> None:
        painter.setPen(QPen(theme.colour("error" if self.refuses else meaning), 2, Qt.PenStyle.DashLine))
        painter.drawPolyline([self.view.camera.on_screen(point) for point in points])


class Pan(Gesture):
    def __init__(self, view: Workspace, start: Pointer) -> None:
        super().__init__(view)
        self._start, self._last, self.moved = start, start.pixel, False

    def move(self, pointer: Pointer) -> None:
        self.moved = self.moved or pointer.has_left(self._start)
        if self.moved:
            self.view.pan(pointer.pixel - self._last)
            self._last = pointer.pixel


class Band(Gesture):
    def __init__(self, view: Workspace, start: Pointer) -> None:
        super().__init__(view)
        self._start = self._end = start

    def move(self, pointer: Pointer) -> None:
        self._end = pointer

    def release(self, pointer: Pointer) -> None:
        area = QRectF(QPointF(*self._start.point), QPointF(*pointer.point)).normalized()
        inside = self.view.sheet.within(area, self.view.scene.hidden)
        self.document.select([*self.document.selection, *inside] if self._start.extends else inside)

    def paint(self, painter: QPainter) -> None:
        fill = QColor(theme.colour("accent"))
        fill.setAlpha(30)
        painter.setPen(QPen(theme.colour("accent"), 1))
        painter.setBrush(fill)
        painter.drawRect(QRectF(self.view.camera.on_screen(self._start.point), self._end.pixel).normalized())


class Move(Gesture):
    """Drags the selection. The sheet shows the way; the document learns only where it ends."""

    def __init__(self, view: Workspace, start: Pointer, grabbed: str) -> None:
        super().__init__(view)
        sheet, element = view.sheet, view.document.elements[grabbed]
        self._start, self._grabbed, self._sheet, self._shift = start, grabbed, sheet, (0.0, 0.0)
        self._origin = sheet.anchor(element.ends[0] if isinstance(element, Branch) else grabbed)
        grips = arranging.grips(self.document.selection, self.document.elements)
        self._grips, self._moving, self._before = (
            sheet.mask_of(grips),
            sheet.carried_by(grips),
            sheet.points.copy(),
        )
        self._dragging = False
        self._splits, self._under = grips == [grabbed] and sheet.is_loose(grabbed), ""

    def move(self, pointer: Pointer) -> None:
        self._dragging = self._dragging or pointer.has_left(self._start)
        if not self._dragging:
            return
        goal = geometry.shifted(self._origin, _offset(self._start.point, pointer.point))
        self._shift = _offset(
            self._origin, goal if pointer.snapped is pointer.point else geometry.snapped(goal)
        )
        self._sheet.points[self._moving] = self._before[self._moving] + self._shift
        self._sheet.settle(keep=self._grips)
        if self._splits:
            known, spot = self.document.elements, self._sheet.anchor(self._grabbed)
            under = self._sheet.branch_at(spot, self.view.camera, self.view.scene.shown)
            fits = building.can_split(known[self._grabbed].kind, known.get(under))
            self._under = self.view.hover = under if fits else ""
            self.say("", f"Split {under}" if fits else "")

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        self.cancel()
        if not self._dragging:
            self.document.select([self._grabbed])
        elif self._under:
            spot = geometry.shifted(self._origin, self._shift)
            case, _ = building.split(self.document.case, self._under, spot, self._grabbed)
            self.document.apply(f"Split at {self._grabbed}", case)
        elif self._shift != (0, 0):
            self.view.move_selection(self._shift)

    def cancel(self) -> None:
        self._sheet.points[:] = self._before


class Bend(Gesture):
    """Drags a branch's bend; with `new`, one that is put in at that place."""

    def __init__(self, view: Workspace, start: Pointer, name: str, place: int, *, new: bool) -> None:
        super().__init__(view)
        self._start, self._name, self._place, self._dragging = start, name, place + 1, False
        self._path = view.sheet.path(name)
        if new:
            self._path.insert(self._place, start.point)

    def move(self, pointer: Pointer) -> None:
        self._dragging = self._dragging or pointer.has_left(self._start)
        self._path[self._place] = pointer.snapped

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        before, bend, after = self._path[self._place - 1 : self._place + 2]
        if geometry.length([before, bend, after]) - geometry.length([before, after]) < 1e-6:
            del self._path[self._place]
        if self._dragging:
            self.document.apply("Bend", arranging.bent(self.document.case, self._name, self._path[1:-1]))

    def paint(self, painter: QPainter) -> None:
        if self._dragging:
            self.paint_route(painter, self._path, "accent")


class Relink(Gesture):
    """Drags the end of a branch, or a unit's link, to another host."""

    def __init__(self, view: Workspace, name: str, field: str, fixed: Point) -> None:
        super().__init__(view)
        self._element, self._field, self._route, self._target = (
            view.document.elements[name],
            field,
            [fixed],
            "",
        )

    def move(self, pointer: Pointer) -> None:
        element, wanted = self._element, geometry.host_fields(type(self._element))[self._field]
        target = self.view.element_at(pointer, [wanted])
        others = [name for field, name in element.references().items() if field != self._field]
        if target is None or target.kind != wanted:
            self.say(f"Release it on {building.a(wanted)}")
        else:
            self.say(
                building.refusal(element.kind, target, target.id if target.id in others else ""), target.id
            )
        self._target = self.view.hover = target.id if target and not self.refuses else ""
        self._route[1:] = [self.view.sheet.anchor(self._target) if self._target else pointer.point]

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        if self._target:
            case = building.relinked(self.document.case, self._element.id, self._field, self._target)
            self.document.apply(f"Connect {self._element.id} to {self._target}", case)

    def paint(self, painter: QPainter) -> None:
        self.paint_route(painter, self._route, "accent")


def _offset(start: Point, end: Point) -> Point:
    return round(end[0] - start[0], 3), round(end[1] - start[1], 3)
