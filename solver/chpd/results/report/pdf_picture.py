"""A picture on a PDF page."""

from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree import ElementTree

from reportlab.graphics import renderPDF, shapes
from reportlab.graphics.svgpath import SvgPath
from reportlab.lib.colors import toColor
from reportlab.platypus import Flowable

from chpd.results.report import fonts
from chpd.results.report.picture import ICON_SIDE, Dot, Icon, Line, Picture, Text, icon_source


class PictureFlowable(Flowable):
    def __init__(self, picture: Picture, width: float) -> None:
        super().__init__()
        self._picture, self._scale = picture, width / picture.width
        self.width, self.height = width, picture.height * self._scale

    def draw(self) -> None:
        canvas = self.canv
        canvas.transform(self._scale, 0, 0, -self._scale, 0, self.height)
        canvas.setLineJoin(1)
        for shape in self._picture.shapes:
            canvas.saveState()
            match shape:
                case Line():
                    _line(canvas, shape)
                case Dot(centre, radius, colour):
                    canvas.setFillColor(colour)
                    canvas.circle(*centre, radius, stroke=0, fill=1)
                case Text():
                    canvas.transform(1, 0, 0, -1, *shape.place)
                    draw_text(canvas, shape)
                case Icon((x, y), name, side, colour):
                    canvas.transform(side / ICON_SIDE, 0, 0, side / ICON_SIDE, x - side / 2, y - side / 2)
                    renderPDF.draw(_icon(name, colour), canvas, 0, 0)
            canvas.restoreState()


def draw_text(canvas: Any, text: Text) -> None:
    """At the canvas's origin."""
    share = {"start": 0, "middle": 0.5, "end": 1}[text.anchor]
    pen = canvas.beginText(-share * fonts.width(text.text, text.size, text.bold), 0)
    pen.setFillColor(text.colour)
    for font, piece in fonts.runs(text.text, text.bold):
        pen.setFont(font, text.size)
        pen.textOut(piece)
    canvas.drawText(pen)


def _line(canvas: Any, line: Line) -> None:
    if not line.points:
        return
    path = canvas.beginPath()
    path.moveTo(*line.points[0])
    for point in line.points[1:]:
        path.lineTo(*point)
    if line.fill:
        canvas.setFillColor(line.fill, alpha=line.opacity)
    else:
        canvas.setStrokeColor(line.colour)
        canvas.setLineWidth(line.width)
        canvas.setDash(list(line.dash))
    canvas.drawPath(path, stroke=not line.fill, fill=bool(line.fill))


@cache
def _icon(name: str, ink: str) -> shapes.Drawing:
    root = ElementTree.fromstring(f"<g>{icon_source(name).replace('currentColor', ink)}</g>")
    return shapes.Drawing(ICON_SIDE, ICON_SIDE, *_parts(root, {"fill": "black"}))


def _parts(node: ElementTree.Element, inherited: dict[str, str]) -> Iterator[shapes.Shape]:
    """Icons hold only groups, paths, circles and rectangles."""
    given = inherited | node.attrib
    fill, stroke = (
        None if given.get(key, "none") == "none" else toColor(given[key]) for key in ("fill", "stroke")
    )
    look = {"fillColor": fill, "strokeColor": stroke, "strokeWidth": float(given.get("stroke-width", 1))}
    look |= {"strokeLineCap": 1, "strokeLineJoin": 1}

    def sizes(*keys: str) -> list[float]:
        return [float(node.get(key, 0)) for key in keys]

    if node.tag == "path":
        yield SvgPath(given["d"], autoclose="svg", **look)
    elif node.tag == "circle":
        yield shapes.Circle(*sizes("cx", "cy", "r"), **look)
    elif node.tag == "rect":
        yield shapes.Rect(*sizes("x", "y", "width", "height", "rx", "rx"), **look)
    for child in node:
        yield from _parts(child, given)
