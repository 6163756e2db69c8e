"""One colour for each meaning, in light and dark, built on Okabe and Ito's colour-blind safe set."""

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from chpd.results.palette import hex_colour
from chpd_gui.jobs.collector import no_collection

MODES = ("system", "light", "dark")

# Fusion frames an empty check box in black, which is lost on a dark panel.
EMPTY_BOX = "::indicator:unchecked { width: 12px; height: 12px; border: 1px solid #8a919b; background: palette(base); }"

_SCHEMES = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
_SCALE = ("#3b4cc0", "#3f93c9", "#4fb3a5", "#d8b835", "#ea7b25", "#c2262c")


class _Signals(QObject):
    changed = Signal()


signals = _Signals()
_state = {"dark": False}


def is_dark() -> bool:
    return _state["dark"]


def colour(meaning: str) -> QColor:
    """For a meaning such as "supply" or "muted", or a kind of element as it is shown in plots."""
    return QColor(hex_colour(meaning, dark=is_dark()))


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
    hints = QGuiApplication.styleHints()
    with QSignalBlocker(hints):  # the title bar and the frames of check boxes follow this
        hints.setColorScheme(_SCHEMES.get(mode, Qt.ColorScheme.Unknown))
    system_is_dark = hints.colorScheme() == Qt.ColorScheme.Dark
    _state["dark"] = mode == "dark" or (mode != "light" and system_is_dark)
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(_palette())
    _restyle()
    signals.changed.emit()


def _restyle() -> None:
    """A widget with a style sheet keeps its old palette until it is styled again."""
    with no_collection():  # which could delete a widget that is still in Qt's list
        for widget in QApplication.allWidgets():
            if widget.styleSheet():
                widget.setStyleSheet(widget.styleSheet())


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
