"""Plain text in the theme's colours."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QLabel, QSizePolicy

from chpd_gui import theme


class Label(QLabel):
    """It wraps, and so never widens the window."""

    def __init__(self, text: str = "", tone: str = "", *, scale: float = 1, bold: bool = False) -> None:
        super().__init__(wordWrap=True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setMinimumWidth(1)  # a long word must not widen the panel
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(bold)
        self.setFont(font)
        self.set_tone(tone)
        theme.signals.changed.connect(self._tint)

    def set_tone(self, tone: str) -> None:
        self._tone = tone or "text"
        self._tint()

    def _tint(self) -> None:
        palette = QPalette()
        for role in (QPalette.ColorRole.WindowText, QPalette.ColorRole.Text, QPalette.ColorRole.ButtonText):
            palette.setColor(role, theme.colour(self._tone))
        self.setPalette(palette)


class ElidedLabel(Label):
    """One line, which ends in an ellipsis where there is no room."""

    def __init__(self, text: str = "", tone: str = "", *, scale: float = 1, bold: bool = False) -> None:
        super().__init__(text, tone, scale=scale, bold=bold)
        self.setWordWrap(False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room.width())
        with QPainter(self) as painter:
            painter.drawText(room, self.alignment() | Qt.TextFlag.TextSingleLine, text)
