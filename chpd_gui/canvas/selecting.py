"""The tool that selects, and the handles that it shows on a single element."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from PySide6.QtGui import QPainter, QPen

from chpd.case import Element
from chpd.case.declaration import Branch, Point
from chpd.case.layout import geometry
from chpd_gui import theme
from chpd_gui.canvas.gestures import Band, Bend, Gesture, Move, Relink
from chpd_gui.canvas.tools import Tool
from chpd_gui.canvas.workspace import Pointer
from chpd_gui.document import arranging, building

_HANDLE_PIXELS = 4.5
_CLEAR_OF_SYMBOL = 22.0  # pixels


@dataclass(frozen=True)
class Handle:
    point: Point
    drag: Callable[[Pointer], Gesture]
    hint: str
    meaning: str = "accent"
    filled: bool = True
    bend: int | None = None


class Select(Tool):
    def move(self, pointer: Pointer) -> None:
        handle = self._handle_at(pointer)
        element = None if handle else self.view.element_at(pointer)
        self.view.hover = element.id if element else ""
        self.say("", handle.hint if handle else "")

    def press(self, pointer: Pointer) -> Gesture | None:
        if handle := self._handle_at(pointer):
            return handle.drag(pointer)
        element, selection = self.view.element_at(pointer), self.document.selection
        if element is None:
            return Band(self.view, pointer)
        if pointer.extends:
            others = [name for name in selection if name != element.id]
            self.document.select(others if element.id in selection else [*others, element.id])
            return None
        if element.id not in selection:
            self.document.select([element.id])
        return Move(self.view, pointer, element.id)

    def double_click(self, pointer: Pointer) -> Gesture | None:
        handle = self._handle_at(pointer)
        if handle and handle.bend is not None:
            name = self.document.selection[0]
            bends = self.view.sheet.path(name)[1:-1]
            del bends[handle.bend]
            self.document.apply("Remove bend", arranging.bent(self.document.case, name, bends))
        elif element := self.view.element_at(pointer):
            self.document.select([element.id], "id")
        else:
            return self.press(pointer)
        return None

    def paint(self, painter: QPainter) -> None:
        for handle in self.handles():
            colour, paper = theme.colour(handle.meaning), theme.colour("background")
            painter.setPen(QPen(paper if handle.filled else colour, 1.3))
            painter.setBrush(colour if handle.filled else paper)
            radius = _HANDLE_PIXELS if handle.filled else _HANDLE_PIXELS - 1
            painter.drawEllipse(self.view.camera.on_screen(handle.point), radius, radius)

    def handles(self) -> list[Handle]:
        selection = self.document.selection
        if len(selection) != 1 or selection[0] not in self.view.sheet.rows:
            return []
        element = self.document.elements[selection[0]]
        return list(self._of_branch(element) if isinstance(element, Branch) else self._of_unit(element))

    def _handle_at(self, pointer: Pointer) -> Handle | None:
        reach = (_HANDLE_PIXELS + 2) / self.view.camera.zoom
        return next((each for each in self.handles() if math.dist(each.point, pointer.point) <= reach), None)

    def _of_branch(self, branch: Branch) -> Iterator[Handle]:
        path, zoom = self.view.sheet.path(branch.id), self.view.camera.zoom
        for place, bend in enumerate(branch.bends):
            drag = partial(Bend, self.view, name=branch.id, place=place, new=False)
            yield Handle(bend, drag, "Drag the bend; double-click to remove it", bend=place)
        for place, (start, end) in enumerate(pairwise(path)):
            if math.dist(start, end) * zoom > 30:
                drag = partial(Bend, self.view, name=branch.id, place=place, new=True)
                yield Handle(geometry.between(start, end), drag, "Drag to bend", filled=False)
        for field, (end, neighbour) in zip(branch.end_fields, (path[:2], path[:-3:-1]), strict=True):
            if (pixels := math.dist(end, neighbour) * zoom) > 45:
                yield self._link(branch, field, geometry.between(end, neighbour, 15 / pixels), neighbour)

    def _of_unit(self, unit: Element) -> Iterator[Handle]:
        sheet, zoom = self.view.sheet, self.view.camera.zoom
        anchor = sheet.anchor(unit.id)
        for field, host in unit.references().items():
            if host not in sheet.rows or sheet.path(host) or not self.view.scene.shown[sheet.rows[host]]:
                continue
            if (pixels := math.dist(anchor, sheet.anchor(host)) * zoom) > _CLEAR_OF_SYMBOL + 8:
                spot = geometry.between(anchor, sheet.anchor(host), _CLEAR_OF_SYMBOL / pixels)
                yield self._link(unit, field, spot, anchor)
        for place, field in enumerate(building.loose_fields(unit)):
            spot = geometry.shifted(anchor, ((1 - 2 * place) * (_CLEAR_OF_SYMBOL + 4) / zoom, 0))
            yield self._link(unit, field, spot, anchor, "error")

    def _link(
        self, element: Element, field: str, spot: Point, fixed: Point, meaning: str = "accent"
    ) -> Handle:
        hint = f"Drag to {building.a(geometry.host_fields(type(element))[field])}"
        return Handle(spot, lambda _: Relink(self.view, element.id, field, fixed), hint, meaning)
