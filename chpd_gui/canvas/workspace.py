"""What tools and gestures need of the view that hands them the mouse."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Protocol

from PySide6.QtCore import QPointF

from chpd.case import Element
from chpd.case.case import Background
from chpd.case.declaration import Point
from chpd_gui.canvas.camera import Camera
from chpd_gui.canvas.painting import Scene
from chpd_gui.canvas.sheet import Sheet
from chpd_gui.document import Document

DRAG_PIXELS = 4


@dataclass(frozen=True)
class Pointer:
    pixel: QPointF
    point: Point  # in the drawing
    snapped: Point  # on the grid, unless snapping is off or Alt is held
    extends: bool  # Shift or Ctrl is held

    def has_left(self, other: "Pointer") -> bool:
        return (self.pixel - other.pixel).manhattanLength() > DRAG_PIXELS


class Workspace(Protocol):
    document: Document
    camera: Camera
    scene: Scene
    hover: str
    has_pointer: bool
    background_preview: Background | None

    @property
    def sheet(self) -> Sheet: ...

    def element_at(self, pointer: Pointer, wanted: Collection[str] = ()) -> Element | None: ...

    def move_selection(self, by: Point) -> None: ...

    def pan(self, by: QPointF) -> None: ...

    def choose_tool(self, kind: str) -> None: ...
