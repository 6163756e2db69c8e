"""The editor's icons as matplotlib patches."""

from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree import ElementTree

from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path
from fontTools.svgLib.path.shapes import PathBuilder
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from chpd import bundled
from chpd.case.declaration import Point

ICON_SIDE = 32
_CODES = {"moveTo": Path.MOVETO, "lineTo": Path.LINETO, "qCurveTo": Path.CURVE3, "curveTo": Path.CURVE4}


def draw_icon(board: Axes, name: str, centre: Point, side: float, ink: str) -> None:
    scale = side / ICON_SIDE
    move = Affine2D().scale(scale).translate(centre[0] - side / 2, centre[1] - side / 2)
    for path, look in _shapes(name):
        fill, stroke = (look.get(key, "none").replace("currentColor", ink) for key in ("fill", "stroke"))
        width = float(look.get("stroke-width", 1)) * scale
        patch = PathPatch(
            path.transformed(move),
            fc=fill,
            ec=stroke,
            lw=width,
            capstyle="round",
            joinstyle="round",
            zorder=3,
        )
        board.add_artist(patch)


@cache
def _shapes(name: str) -> list[tuple[Path, dict[str, str]]]:
    folder = bundled.folder("resources") / "icons"
    file = folder / f"{name}.svg"
    root = ElementTree.parse(file if file.is_file() else folder / "unknown.svg").getroot()
    return list(_parts(root, {"fill": "black"}))


def _parts(node: ElementTree.Element, inherited: dict[str, str]) -> Iterator[tuple[Path, dict[str, str]]]:
    look, outline = inherited | node.attrib, PathBuilder()
    if outline.add_path_from_element(node):
        parse_path(outline.paths[0], pen := RecordingPen())
        points, codes = list[Point](), list[Any]()
        for verb, places in pen.value:
            points += [(0.0, 0.0)] if verb == "closePath" else places
            codes += [Path.CLOSEPOLY] if verb == "closePath" else [_CODES.get(verb)] * len(places)
        yield Path(points, codes), look
    for child in node:
        yield from _parts(child, look)
