"""A matplotlib figure for a report, and its files. Sizes are in points."""

import io
import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from html import escape

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, get_font_names
from matplotlib.textpath import text_to_path

from chpd.results.palette import hex_colour
from chpd.results.wording import printable

FONTS = "Arial, 'Liberation Sans', Helvetica, sans-serif"
_POINTS_AN_INCH = 72
# The first that has a letter draws it. DejaVu comes with matplotlib.
_FAMILIES = (
    *("Arial", "Liberation Sans", "DejaVu Sans", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Noto Sans CJK JP", "WenQuanYi Micro Hei", "Droid Sans Fallback", "Arial Unicode MS"),
)


@dataclass(frozen=True)
class Picture:
    title: str
    figure: Figure

    @property
    def width(self) -> float:
        return self.figure.get_figwidth() * _POINTS_AN_INCH

    @property
    def height(self) -> float:
        return self.figure.get_figheight() * _POINTS_AN_INCH


@contextmanager
def report_style() -> Iterator[None]:
    """Figures are made and saved in it. It ignores the user's own settings, and no name is read as a formula."""
    text, muted, grid = map(hex_colour, ("text", "muted", "grid"))
    settings = {
        "font.family": _families(),
        "text.parse_math": False,
        "text.color": text,
        "axes.edgecolor": hex_colour("idle"),
        "axes.labelcolor": muted,
        "axes.axisbelow": True,
        "axes.unicode_minus": False,
        "grid.color": grid,
        "xtick.color": grid,
        "ytick.color": grid,
        "xtick.labelcolor": muted,
        "ytick.labelcolor": muted,
        "svg.fonttype": "none",  # text stays text
        "svg.hashsalt": "chpd",
        "pdf.fonttype": 42,
    }
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(settings)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        yield


def new_figure(width: float, height: float) -> Figure:
    return Figure((width / _POINTS_AN_INCH, height / _POINTS_AN_INCH), dpi=_POINTS_AN_INCH)


def drawing_board(width: float, height: float) -> tuple[Figure, Axes]:
    """Its axes fill it and count points from the top left corner."""
    figure = new_figure(width, height)
    board = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    board.set_axis_off()
    return figure, board


def text_width(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_letter_width(letter, bold) for letter in text)


def shortened(text: str, size: float, room: float, bold: bool = False) -> str:
    text = printable(text[:400])
    if text_width(text, size, bold) <= room:
        return text
    while text and text_width(text + "…", size, bold) > room:
        text = text[:-1]
    return text + "…"


def wrapped(text: str, size: float, room: float, most_lines: int, bold: bool = False) -> list[str]:
    """What does not fit ends in an ellipsis."""
    lines = [""]
    for word in printable(text[:2000]).split():
        longer = f"{lines[-1]} {word}".lstrip()
        if lines[-1] and len(lines) < most_lines and text_width(longer, size, bold) > room:
            lines.append(word)
        else:
            lines[-1] = longer
    return [shortened(line, size, room, bold) for line in lines]


@report_style()
def svg(picture: Picture) -> str:
    """One element, to stand in a page or in a file of its own."""
    file = io.StringIO()
    picture.figure.savefig(file, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    label, body = escape(printable(picture.title)), file.getvalue().partition("<svg")[2]
    own = ", ".join(f"'{family}'" for family in _families())
    return f'<svg role="img" aria-label="{label}"{body}'.replace(own, f"{own}, sans-serif")


@report_style()
def png(picture: Picture, dots_an_inch: float) -> bytes:
    file = io.BytesIO()
    picture.figure.savefig(file, format="png", dpi=dots_an_inch)
    return file.getvalue()


@report_style()
def pdf_pages(pictures: Sequence[Picture]) -> bytes:
    """A page for each, of its own size. They share their fonts."""
    logging.getLogger("fontTools").setLevel(
        logging.ERROR
    )  # it reports each table that it leaves out of a font
    file = io.BytesIO()
    with PdfPages(file, metadata={"Title": printable(pictures[0].title), "Creator": "CHPD"}) as pages:
        for picture in pictures:
            pages.savefig(picture.figure)
    return file.getvalue()


@cache
def _families() -> list[str]:
    installed = set(get_font_names())
    return [family for family in _FAMILIES if family in installed]


@cache
def _letter_width(letter: str, bold: bool) -> float:
    """As a share of the font's size. It is measured between two others, or a space would have no width."""
    font = FontProperties(family=_families(), weight="bold" if bold else "normal", size=100)
    with warnings.catch_warnings(action="ignore"):  # of a letter that no font has
        wide, narrow = (
            text_to_path.get_text_width_height_descent(text, font, False)[0] for text in (f"H{letter}H", "HH")
        )
    return (wide - narrow) / 100
