"""Tabs whose bar can stand apart from their pages."""

from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget


class Tabs(QStackedWidget):
    """With the bar across the whole window, no tab moves as the panels beside the pages come and go."""

    def __init__(self) -> None:
        super().__init__()
        self._bar = QTabBar(documentMode=True, expanding=False)
        self._bar.currentChanged.connect(self.setCurrentIndex)
        self.currentChanged.connect(self._bar.setCurrentIndex)

    def tabBar(self) -> QTabBar:
        return self._bar

    def addTab(self, page: QWidget, title: str) -> None:
        self.addWidget(page)
        self._bar.addTab(title)

    def turn(self, by: int) -> None:
        self.setCurrentIndex((self.currentIndex() + by) % self.count())
