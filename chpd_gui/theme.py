"""One colour for each meaning, in light and dark, built on Okabe and Ito's colour-blind safe set."""

from collections.abc import Mapping

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from chpd.case import KINDS

MODES = ("system", "light", "dark")

_COLOURS: Mapping[str, tuple[str, str]] = {
    "background": ("#ffffff", "#1c1f24"),  # of the canvas, plots and tables
    "panel": ("#f3f4f6", "#262a31"),
    "button": ("#fbfbfc", "#333842"),
    "border": ("#d3d7dd", "#414854"),
    "grid": ("#e6e9ed", "#30353e"),
    "text": ("#1d2430", "#e4e7ec"),
    "muted": ("#616b7a", "#9ba5b4"),
    "idle": ("#aab1bc", "#626b79"),
    "accent": ("#0b69b7", "#5aaef0"),
    "selection": ("#cfe5f8", "#2b4c6b"),
    "power": ("#0072b2", "#56b4e9"),
    "heat": ("#d55e00", "#f08a4b"),
    "link": ("#a3478a", "#dd95c4"),
    "supply": ("#d55e00", "#f08a4b"),
    "return": ("#2f8fc7", "#7cc6f0"),
    "cost": ("#1d2430", "#e4e7ec"),
    "bound": ("#00845f", "#35c79c"),
    "good": ("#00795a", "#35c79c"),
    "warning": ("#9a6700", "#f0c04a"),
    "error": ("#c4281c", "#ff8073"),
    "grids": ("#7b8594", "#9ba5b4"),
    "generators": ("#8a5a2b", "#c4915c"),
    "pv": ("#d9b600", "#f0e442"),
    "wind": ("#56b4e9", "#8fd0f5"),
    "batteries": ("#5e4fa2", "#a395e8"),
    "chps": ("#cc79a7", "#dd95c4"),
    "extraction_chps": ("#882255", "#c0598c"),
    "heat_pumps": ("#009e73", "#35c79c"),
    "electric_boilers": ("#117733", "#7bbf6a"),
    "boilers": ("#a63603", "#d9683a"),
    "heat_sources": ("#999933", "#c2c25a"),
    "coolers": ("#44aa99", "#7fd6c8"),
    "tanks": ("#e69f00", "#f2b840"),
    "pumps": ("#332288", "#8b9dff"),
}
_SERIES = ("power", "heat", "heat_pumps", "chps", "tanks", "wind", "batteries", "generators", "grids", "pv")
_SCALE = ("#3b4cc0", "#3f93c9", "#4fb3a5", "#d8b835", "#ea7b25", "#c2262c")


class _Signals(QObject):
    changed = Signal()


signals = _Signals()
_state = {"dark": False}


def is_dark() -> bool:
    return _state["dark"]


def colour(meaning: str) -> QColor:
    """For a meaning such as "supply" or "muted", or a kind of element as it is shown in plots."""
    if meaning not in _COLOURS:
        layer = KINDS[meaning].layer
        meaning = "muted" if layer == "none" else layer
    return QColor(_COLOURS[meaning][is_dark()])


def series_colour(number: int) -> QColor:
    """For curves that have no meaning of their own."""
    return colour(_SERIES[number % len(_SERIES)])


def scale_colour(share: float) -> QColor:
    """From blue at 0 to red at 1; visible on both backgrounds."""
    place = min(max(share, 0.0), 1.0) * (len(_SCALE) - 1) if share == share else 0.0
    step = min(int(place), len(_SCALE) - 2)
    return mixed(QColor(_SCALE[step]), QColor(_SCALE[step + 1]), place - step)


def mixed(one: QColor, other: QColor, share: float) -> QColor:
    """`one`, with this share of `other`."""
    ends = ((one.red(), other.red()), (one.green(), other.green()), (one.blue(), other.blue()))
    red, green, blue = (round(start + (end - start) * share) for start, end in ends)
    return QColor(red, green, blue)


def apply(mode: str = "system") -> None:
    """Dress the whole application, and tell those who draw for themselves."""
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _state["dark"] = mode == "dark" or (mode != "light" and system_is_dark)
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(_palette())
    signals.changed.emit()


def _palette() -> QPalette:
    palette, role = QPalette(colour("button"), colour("panel")), QPalette.ColorRole
    meanings = {
        "background": (role.Base, role.ToolTipBase),
        "panel": (role.Window, role.AlternateBase),
        "button": (role.Button,),
        "border": (role.Mid,),
        "text": (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText),
        "muted": (role.PlaceholderText,),
        "selection": (role.Highlight,),
        "accent": (role.Link, role.LinkVisited, role.Accent),
    }
    for meaning, roles in meanings.items():
        for each in roles:
            palette.setColor(each, colour(meaning))
    for each in meanings["text"]:
        palette.setColor(QPalette.ColorGroup.Disabled, each, colour("idle"))
    return palette
