"""Headline figures on cards, and notices on banners."""

from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from chpd.results.answer import Figure
from chpd_gui import dialogs, theme
from chpd_gui.widgets.labels import ElidedLabel, Label


class Card(QWidget):
    """Its note is never cut short, since it may hold the assumption under which the figure is true."""

    def __init__(self) -> None:
        super().__init__()
        self.label, self.note = ElidedLabel(tone="muted", scale=0.92), Label(tone="muted", scale=0.92)
        self.value = ElidedLabel(bold=True, scale=1.55)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 4, 4, 4)
        column.setSpacing(0)
        for label in (self.label, self.value, self.note):
            column.addWidget(label)
        column.addStretch()
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)

    def show_figure(self, figure: Figure, more: str = "") -> None:
        self.label.setText(figure.label)
        self.value.setText(figure.value)
        self.value.set_tone(figure.tone)
        self.note.setText(figure.note)
        self.setToolTip(dialogs.tooltip(f"{figure.note}\n{more}".strip()))


class Banner(QWidget):
    """A sentence on a tinted strip, with buttons for what can be done about it."""

    def __init__(self, *buttons: QPushButton) -> None:
        super().__init__(visible=False)
        self.label, self._tone = Label(), ""
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 3, 4, 3)
        row.addWidget(self.label, 1)
        for button in buttons:
            row.addWidget(button)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)

    def say(self, text: str, tone: str = "warning") -> None:
        self._tone = tone
        self.label.setText(text)
        self.setVisible(bool(text))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, colour = QPainter(self), theme.colour(self._tone or "idle")
        painter.fillRect(self.rect(), theme.mixed(theme.colour("background"), colour, 0.14))
        painter.fillRect(0, 0, 4, self.height(), colour)
        painter.end()
