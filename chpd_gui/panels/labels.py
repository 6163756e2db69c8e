"""Plain-text labels in the theme's colours."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QLabel

from chpd_gui import theme


class Label(QLabel):
    def __init__(
        self, text: str = "", meaning: str = "text", *, scale: float = 1, bold: bool = False
    ) -> None:
        super().__init__(wordWrap=True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setMinimumWidth(1)  # a long word must not widen the panel
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(bold)
        self.setFont(font)
        self._meaning = meaning
        self._tint()
        theme.signals.changed.connect(self._tint)

    def _tint(self) -> None:
        palette = QPalette()
        for role in (QPalette.ColorRole.WindowText, QPalette.ColorRole.Text, QPalette.ColorRole.ButtonText):
            palette.setColor(role, theme.colour(self._meaning))
        self.setPalette(palette)
