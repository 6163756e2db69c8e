"""For each letter of a PDF, a font that has it."""

import os
import sys
import unicodedata
from functools import cache
from itertools import groupby
from pathlib import Path

import reportlab
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

from chpd.results.wording import printable

# File names, best first. Vera comes with reportlab, so there is always one.
_REGULAR = ("arial.ttf", "liberationsans-regular.ttf", "notosans-regular.ttf", "dejavusans.ttf", "vera.ttf")
_BOLD = (
    "arialbd.ttf",
    "arial bold.ttf",
    "liberationsans-bold.ttf",
    "notosans-bold.ttf",
    "dejavusans-bold.ttf",
    "verabd.ttf",
)
_WIDE_RANGING = (
    *("msyh.ttc", "simsun.ttc", "yugothr.ttc", "malgun.ttf", "seguisym.ttf", "arial unicode.ttf"),
    *("wqy-microhei.ttc", "wqy-zenhei.ttc", "droidsansfallbackfull.ttf", "uming.ttc", "nanumgothic.ttf"),
)


def runs(text: str, bold: bool = False) -> list[tuple[str, str]]:
    """The text in pieces, each with the name of its font."""
    letters = unicodedata.normalize("NFC", printable(text))
    return [(font, "".join(run)) for font, run in groupby(letters, lambda letter: font_for(letter, bold))]


def width(text: str, size: float, bold: bool = False) -> float:
    return sum(pdfmetrics.stringWidth(piece, font, size) for font, piece in runs(text, bold))


@cache
def font_for(letter: str, bold: bool) -> str:
    for name in (*_BOLD * bold, *_REGULAR, *_WIDE_RANGING):
        if (font := _loaded(name)) and font.face.charToGlyph.get(ord(letter)):
            return name
    if unicodedata.east_asian_width(letter) in "WF" and ord(letter) <= 0xFFFF:
        return _viewers_font(
            "HYGothic-Medium" if "HANGUL" in unicodedata.name(letter, "") else "STSong-Light"
        )
    return font_for("a", bold)


@cache
def _viewers_font(name: str) -> str:
    """One of the East Asian fonts that a PDF may name without holding it."""
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name


@cache
def _loaded(name: str) -> TTFont | None:
    if name not in _installed():
        return None
    try:
        font = TTFont(name, str(_installed()[name]))
    except Exception:  # a damaged file, or one that forbids embedding: the next font will do
        return None
    pdfmetrics.registerFont(font)
    return font


@cache
def _installed() -> dict[str, Path]:
    if sys.platform == "win32":
        folders = [Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts"]
    else:
        own = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "fonts"
        system = ("/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts")
        folders = [*map(Path, system), own]
    folders.append(Path(reportlab.__file__).parent / "fonts")
    return {
        name.lower(): Path(place, name)
        for folder in folders
        for place, _, names in os.walk(folder)
        for name in names
    }
