"""The tools that add to the drawing. A tool stays in hand until Esc or a right click."""

import math

from PySide6.QtGui import QPainter

from chpd.case import KINDS, Element, specs
from chpd.case.declaration import Point
from chpd.case.layout import geometry
from chpd_gui import icons, theme
from chpd_gui.canvas.gestures import Gesture
from chpd_gui.canvas.sheet import SYMBOL_SIZE
from chpd_gui.canvas.workspace import Pointer, Workspace
from chpd_gui.document import building


class Tool(Gesture):
    """What the left button does. A press may hand the drag to a gesture."""

    kind = ""
    advice = ""  # shown at the top of the view while it is in hand

    @property
    def is_busy(self) -> bool:
        return False

    def press(self, pointer: Pointer) -> Gesture | None:
        return None

    def double_click(self, pointer: Pointer) -> Gesture | None:
        return None


def tool_for(view: Workspace, kind: str) -> Tool:
    return {"junction": PlaceJunction, "branch": DrawBranch, "attached": PlaceUnit}[KINDS[kind].shape](
        view, kind
    )


class _Adding(Tool):
    def __init__(self, view: Workspace, kind: str) -> None:
        super().__init__(view)
        self.kind = kind
        self._spot: Point | None = None
        self._target: Element | None = None

    def _at_grid_point(self, pointer: Pointer) -> Element | None:
        """What lies where a new junction would be put."""
        spot = pointer.snapped
        return self.view.element_at(Pointer(self.view.camera.on_screen(spot), spot, spot, False))

    def _finish(self, built: building.Built, verb: str = "Add") -> None:
        """Select what is new, with the cursor in the first field that only the user can know."""
        case, name = built
        self.document.apply(f"{verb} {name}", case, [name])
        element = self.document.elements[name]
        wanted = (
            field for field, spec in specs(type(element)).items() if spec.required and not spec.refers_to
        )
        self.document.select([name], next((field for field in wanted if getattr(element, field) is None), ""))
        self.say("")

    def paint(self, painter: QPainter) -> None:
        if self._spot and self.view.has_pointer:
            ink = theme.colour("idle" if self.refuses else KINDS[self.kind].layer).name()
            size, paper = (
                SYMBOL_SIZE * max(self.view.camera.symbol_scale, 0.5),
                theme.colour("background").name(),
            )
            painter.setOpacity(0.65)
            icons.draw(painter, self.kind, ink, paper, self.view.camera.on_screen(self._spot), size)
            painter.setOpacity(1)


class PlaceJunction(_Adding):
    def __init__(self, view: Workspace, kind: str) -> None:
        super().__init__(view, kind)
        self.advice = f"Click to place {building.a(kind)}."

    def move(self, pointer: Pointer) -> None:
        target = self.view.element_at(pointer) or self._at_grid_point(pointer)
        self._spot, self._target = pointer.snapped, target if building.can_split(self.kind, target) else None
        in_the_way = target if target and target.shape != "branch" else None
        self.say(
            f"{in_the_way.id} is in the way" if in_the_way else "",
            f"Split {self._target.id}" if self._target else "",
        )
        self.view.hover = self._target.id if self._target else ""

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        if self._target:
            self._finish(building.split(self.document.case, self._target.id, pointer.snapped), "Split at")
        elif not self.refuses:
            self._finish(building.junction(self.document.case, self.kind, pointer.snapped))


class PlaceUnit(_Adding):
    def __init__(self, view: Workspace, kind: str) -> None:
        super().__init__(view, kind)
        self.advice = f"{building.refusal(kind, None)}: click on one."
        if building.makes_its_node(kind):
            self.advice = f"Click on a node, or on empty canvas for {building.a(kind)} with a new node."

    def move(self, pointer: Pointer) -> None:
        self._spot, self._target = (
            pointer.point,
            self.view.element_at(pointer, building.host_kinds(self.kind)),
        )
        if self._target is None and building.makes_its_node(self.kind):
            self._target = self._at_grid_point(pointer)
        if self._target is None and building.makes_its_node(self.kind):
            self.say("", "With a new node")
        else:
            self.say(
                building.refusal(self.kind, self._target), f"On {self._target.id}" if self._target else ""
            )
        self.view.hover = self._target.id if self._target and not self.refuses else ""

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        if self._target and not self.refuses:
            self._finish(building.unit(self.document.case, self.kind, self._target.id, pointer.point))
        elif not self.refuses:
            self._finish(building.unit_with_node(self.document.case, self.kind, pointer.snapped))


class DrawBranch(_Adding):
    """Drag from junction to junction; or click the first, then each bend, then the last."""

    def __init__(self, view: Workspace, kind: str) -> None:
        super().__init__(view, kind)
        host = building.noun(building.host_kinds(kind)[0])
        self.advice = (
            f"Drag from one {host} to another. For bends, click the {host}, each bend, and the other {host}."
        )
        self._start = ""
        self._route: list[Point] = []
        self._pressed: Pointer | None = None  # until the first press is released
        self._dragged = False

    @property
    def is_busy(self) -> bool:
        return bool(self._start)

    def move(self, pointer: Pointer) -> None:
        target = self._target = self.view.element_at(pointer, building.host_kinds(self.kind))
        refusal = building.refusal(self.kind, target, self._start)
        self._dragged = self._pressed is not None and (self._dragged or pointer.has_left(self._pressed))
        at_rest = self._pressed is not None and not self._dragged
        if at_rest or (not self._start and target is None):
            self.say("")
        elif self._start and self._pressed is None and (target is None or target.shape == "branch"):
            self.say("", "Click for a bend")
        else:
            self.say(refusal, self._measure(target) if target and not refusal else "")
        self.view.hover = target.id if target and not refusal else ""
        self._spot = self.view.sheet.anchor(self.view.hover) if self.view.hover else pointer.snapped

    def press(self, pointer: Pointer) -> Gesture | None:
        self.move(pointer)
        if not self._start and self.view.hover:
            self._start, self._pressed = self.view.hover, pointer
            self._route = [self.view.sheet.anchor(self._start)]
        return None

    def double_click(self, pointer: Pointer) -> Gesture | None:
        return self.press(pointer)

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        start, bends, pressed, end = self._start, self._route[1:], self._pressed, self.view.hover
        self._pressed = None
        if start and end:
            self.cancel()
            self._finish(building.branch(self.document.case, self.kind, start, end, bends))
        elif self._dragged:
            self.cancel()
        elif start and not pressed and not self.refuses and pointer.snapped != self._route[-1]:
            self._route.append(pointer.snapped)

    def cancel(self) -> None:
        self._start, self._route, self._pressed = "", [], None
        self.say("")

    def paint(self, painter: QPainter) -> None:
        if self._route and self._spot:
            self.paint_route(painter, [*self._route, self._spot], KINDS[self.kind].layer)

    def _measure(self, target: Element) -> str:
        scale = self.document.case.drawing.metres_per_unit
        metres = geometry.length([*self._route, self.view.sheet.anchor(target.id)]) * (scale or math.nan)
        return f"{'To' if self._start else 'From'} {target.id}" + (f", {metres:,.0f} m" if metres > 0 else "")
