"""Words that the view paints over the drawing."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from chpd.case import Case, Element
from chpd_gui import theme
from chpd_gui.document.fields import fields_of

_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_INVITATION = (
    "Choose Bus or Node in the palette, and click here to place it.\n"
    "Join them with lines and pipes, then drop units and demands on them."
)


def paint_invitation(painter: QPainter, screen: QRectF) -> None:
    painter.setPen(theme.colour("muted"))
    painter.drawText(screen, _CENTRED, _INVITATION)


def paint_advice(painter: QPainter, screen: QRectF, text: str) -> None:
    box = _box(painter, screen, text)
    box.moveCenter(QPointF(screen.center().x(), box.height() / 2 + 8))
    _bubble(painter, box, text, "muted")


def paint_hint(painter: QPainter, screen: QRectF, text: str, pointer: QPointF, *, refuses: bool) -> None:
    box = _box(painter, screen, text)
    box.moveLeft(max(min(pointer.x() + 18, screen.right() - box.width() - 2), 2))
    below = pointer.y() + 22
    box.moveTop(below if below + box.height() < screen.bottom() else pointer.y() - 22 - box.height())
    _bubble(painter, box, text, "error" if refuses else "text")


def description(case: Case, element: Element) -> str:
    """An element's name and the values that define it."""
    lines = [f"{element.id} ({element.label}{'' if element.in_service else ', out of service'})"]
    for name, field in fields_of(type(element)).items():
        if field.spec.required and not field.spec.refers_to:
            value = field.brief(getattr(element, name))
            lines.append(f"{field.spec.label}: {f'{value} {field.unit(case)}' if value else 'missing'}")
    return "\n".join(lines)


def _box(painter: QPainter, screen: QRectF, text: str) -> QRectF:
    return painter.boundingRect(screen.adjusted(20, 0, -20, 0), _CENTRED, text).adjusted(-9, -4, 9, 4)


def _bubble(painter: QPainter, box: QRectF, text: str, meaning: str) -> None:
    painter.setPen(QPen(theme.colour("error" if meaning == "error" else "border"), 1))
    painter.setBrush(theme.colour("panel"))
    painter.drawRoundedRect(box, 5, 5)
    painter.setPen(theme.colour(meaning))
    painter.drawText(box, _CENTRED, text)
