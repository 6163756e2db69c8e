"""What others may paint over the drawing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from PySide6.QtGui import QColor


@dataclass(frozen=True)
class Pin:
    """A box of text that points at an element, under the element's name."""

    text: str = ""
    meaning: str = "text"  # of the palette


@dataclass(frozen=True)
class Overlay:
    """Everything is by element id; ids that the drawing lacks are ignored."""

    colours: Mapping[str, QColor] = field(default_factory=dict)
    arrows: Mapping[str, float] = field(default_factory=dict)  # -1 to 1; positive along the drawn direction
    marks: Mapping[str, QColor] = field(default_factory=dict)  # a ring around the element
    notes: Mapping[str, str] = field(default_factory=dict)  # a few characters beside its name
    pins: Mapping[str, Pin] = field(default_factory=dict)  # shown at any zoom; the first get the best places
    stressed: Mapping[str, QColor] = field(default_factory=dict)  # branches on a broad band of colour
    tooltip: Callable[[str], str] | None = None  # plain text, asked for when the mouse rests
