"""Text, figures and notices in the theme's colours. None of them reads markup."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from chpd.results.answer import Figure
from chpd_gui import dialogs, theme


class Label(QLabel):
    """It never widens the window: it wraps, or ends in an ellipsis."""

    def __init__(
        self, text: str = "", *, tone: str = "", bold: bool = False, scale: float = 1, wrap: bool = False
    ) -> None:
        super().__init__(text, wordWrap=wrap)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setForegroundRole(QPalette.ColorRole.WindowText)  # also on a card, whose role would be Text
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        self.setSizePolicy(policy)
        font = self.font()
        font.setBold(bold)
        font.setPointSizeF(font.pointSizeF() * scale)
        self.setFont(font)
        self.set_tone(tone)
        theme.signals.changed.connect(self._dress)

    def set_tone(self, tone: str) -> None:
        self._tone = tone or "text"
        self._dress()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.wordWrap():
            super().paintEvent(event)
            return
        painter, room = QPainter(self), self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room.width())
        painter.drawText(room, self.alignment() | Qt.TextFlag.TextSingleLine, text)
        painter.end()

    def _dress(self) -> None:
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.WindowText, theme.colour(self._tone))
        self.setPalette(palette)


class Card(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.label, self.note = Label(tone="muted", scale=0.92), Label(tone="muted", scale=0.92)
        self.value = Label(bold=True, scale=1.55)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 4, 4, 4)
        column.setSpacing(0)
        for label in (self.label, self.value, self.note):
            column.addWidget(label)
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
        self.label, self._tone = Label(wrap=True), ""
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
