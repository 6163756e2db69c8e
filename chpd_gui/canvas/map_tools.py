"""The tools that fit a background picture to the drawing."""

import math
from collections.abc import Callable

from PySide6.QtGui import QPainter

from chpd.case.case import Background
from chpd.case.layout import geometry
from chpd_gui.canvas.gestures import Gesture
from chpd_gui.canvas.tools import Tool
from chpd_gui.canvas.workspace import Pointer, Workspace
from chpd_gui.document import arranging


class _Stretch(Tool):
    """One drag, after which the tool is put down."""

    def __init__(self, view: Workspace) -> None:
        super().__init__(view)
        self._ends: list[Pointer] = []

    def press(self, pointer: Pointer) -> Gesture | None:
        self._ends = [pointer, pointer]
        return None

    def move(self, pointer: Pointer) -> None:
        if self._ends:
            self._ends[1] = pointer

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        ends, self._ends = self._ends, []
        if ends and ends[1].has_left(ends[0]):
            self.view.choose_tool("")
            self._finish(*ends)

    def cancel(self) -> None:
        self._ends = []

    def _finish(self, start: Pointer, end: Pointer) -> None: ...


class Measure(_Stretch):
    advice = "Drag along a distance that you know, such as the map's scale bar."

    def __init__(self, view: Workspace, measured: Callable[[float], None]) -> None:
        super().__init__(view)
        self._measured = measured

    def paint(self, painter: QPainter) -> None:
        self.paint_route(painter, [end.point for end in self._ends], "text")

    def _finish(self, start: Pointer, end: Pointer) -> None:
        self._measured(math.dist(start.point, end.point))


class MovePicture(_Stretch):
    advice = "Drag the picture to its place."

    def move(self, pointer: Pointer) -> None:
        super().move(pointer)
        self.view.background_preview = self._moved(*self._ends) if self._ends else None

    def cancel(self) -> None:
        super().cancel()
        self.view.background_preview = None

    def _finish(self, start: Pointer, end: Pointer) -> None:
        case = arranging.with_drawing(self.document.case, background=self._moved(start, end))
        self.document.apply("Move the picture", case)

    def _moved(self, start: Pointer, end: Pointer) -> Background | None:
        picture, by = (
            self.document.case.drawing.background,
            (end.point[0] - start.point[0], end.point[1] - start.point[1]),
        )
        return picture and picture.model_copy(update={"position": geometry.shifted(picture.position, by)})
