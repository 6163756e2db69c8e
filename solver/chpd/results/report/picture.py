"""A vector picture as plain data, with y growing downwards, and its SVG."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from html import escape
from typing import Literal

from chpd import bundled
from chpd.case.declaration import Point
from chpd.results.wording import printable

FONTS = "Arial, 'Liberation Sans', Helvetica, sans-serif"
ICON_SIDE = 32


@dataclass(frozen=True)
class Line:
    """Closed and painted inside if it has a fill."""

    points: Sequence[Point]
    colour: str = ""
    width: float = 1.0
    dash: tuple[float, ...] = ()
    fill: str = ""
    opacity: float = 1.0


@dataclass(frozen=True)
class Dot:
    centre: Point
    radius: float
    colour: str


@dataclass(frozen=True)
class Text:
    place: Point  # on its baseline
    text: str
    size: float
    colour: str
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False


@dataclass(frozen=True)
class Icon:
    centre: Point
    name: str
    side: float
    colour: str


Shape = Line | Dot | Text | Icon


@dataclass
class Picture:
    title: str
    width: float
    height: float
    shapes: list[Shape] = field(default_factory=list)


def text_width(text: str, size: float) -> float:
    """A generous guess, since the reader's font is not known."""
    return size * sum(map(_letter_width, text))


def shortened(text: str, size: float, room: float) -> str:
    text = text[:200]
    if text_width(text, size) <= room:
        return text
    while text and text_width(text + "…", size) > room:
        text = text[:-1]
    return text + "…"


@cache
def icon_source(name: str) -> str:
    """The inside of an icon's SVG, which has currentColor as its ink."""
    folder = bundled.folder("resources") / "icons"
    path = folder / f"{name}.svg"
    source = (path if path.is_file() else folder / "unknown.svg").read_text(encoding="utf-8")
    return re.sub(r"</?svg[^>]*>", "", source).strip()


def svg(picture: Picture) -> str:
    size = f'width="{picture.width:.0f}" height="{picture.height:.0f}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {picture.width:.0f} {picture.height:.0f}" '
        f'role="img" aria-label="{escape(printable(picture.title))}" font-family="{FONTS}">'
        f'<rect {size} fill="#ffffff"/>{"".join(map(_element, picture.shapes))}</svg>'
    )


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MW%…@":
        return 1.0
    return 0.32 if letter in " .,:;iljtfr()I-" else 0.72 if letter.isupper() or letter in "mw" else 0.57


def _element(shape: Shape) -> str:
    match shape:
        case Line(points, colour, width, dash, fill, opacity):
            places = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
            if fill:
                return f'<polygon points="{places}" fill="{fill}" fill-opacity="{opacity:g}"/>'
            dashes = f' stroke-dasharray="{",".join(map(str, dash))}"' if dash else ""
            stroke = f'stroke="{colour}" stroke-width="{width:.2g}" stroke-linejoin="round"{dashes}'
            return f'<polyline points="{places}" fill="none" {stroke}/>'
        case Dot((x, y), radius, colour):
            return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{colour}"/>'
        case Text((x, y), text, size, colour, anchor, bold):
            look = (
                f'font-size="{size:.1f}" fill="{colour}" text-anchor="{anchor}"'
                + ' font-weight="bold"' * bold
            )
            return f'<text x="{x:.1f}" y="{y:.1f}" {look}>{escape(printable(text))}</text>'
        case Icon((x, y), name, side, colour):
            move = f"translate({x - side / 2:.1f} {y - side / 2:.1f}) scale({side / ICON_SIDE:.3f})"
            return f'<g transform="{move}">{icon_source(name).replace("currentColor", colour)}</g>'
